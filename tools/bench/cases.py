"""Questions to put to the extension, and the SQL that asks them."""

import ast
import math
from dataclasses import dataclass
from typing import Any

from psycopg import sql

DEFAULT_EPSILON = 0.05


@dataclass(frozen=True)
class Case:
    """`count` copies of `shape`, a constructor call such as `disk(100)`, on a data set."""

    data: str
    shape: str
    count: int = 1
    epsilon: float = DEFAULT_EPSILON
    on_sites: bool = False
    """Whether centres must lie on the data set's own points."""
    every: int = 1
    """With `on_sites`, only every so many distinct places are sites, in the order of x and y."""
    time_limit: float | None = None
    """In seconds."""

    def __str__(self) -> str:
        return f"{self.data}, {self.count:,} {self.shapes}"

    @property
    def shapes(self) -> str:
        """What is placed and where, in words."""
        sites = "its own points" if self.every == 1 else f"1 in {self.every} of its places"
        return f"`{parse_shape(self.shape)}`" + (f" on {sites}" if self.on_sites else "")

    @property
    def sites(self) -> str:
        """The data set that holds the sites."""
        return self.data if self.every == 1 else f"{self.data}_every_{self.every}"

    @property
    def size(self) -> float:
        """The shape's first argument: a disk's radius, a rectangle's width."""
        return parse_shape(self.shape).layers()[-1].number(0)

    def place(self) -> sql.Composed:
        """The query for `maxcover.place`."""
        return self._call("place", self.count, epsilon=self.epsilon)

    def curve(self) -> sql.Composed:
        """The query for `maxcover.curve`, up to `count`."""
        return self._call("curve", self.count, epsilon=self.epsilon)

    def fewest(self, share: float) -> sql.Composed:
        """The query for `maxcover.fewest`, which needs neither `count` nor `epsilon`."""
        return self._call("fewest", share)

    def smallest(self, share: float) -> sql.Composed:
        """The query for `maxcover.smallest`."""
        return self._call("smallest", self.count, share=share, epsilon=self.epsilon)

    def _call(self, function: str, amount: float, **named: object) -> sql.Composed:
        if self.time_limit:
            named["time_limit"] = f"{self.time_limit} s"
        if self.on_sites:
            sites = sql.Identifier(self.sites)
            named["allowed"] = sql.SQL("(SELECT ST_Collect(geom) FROM {})").format(sites)
        return _call(function, self.data, shape_call(self.shape), amount, **named)


@dataclass(frozen=True)
class MixCase:
    """Copies of several `shapes` on a data set, within `counts`, a `budget` or both."""

    data: str
    shapes: tuple[str, ...]
    counts: tuple[int, ...] = ()
    costs: tuple[float, ...] = ()
    budget: float | None = None
    epsilon: float = DEFAULT_EPSILON

    def __str__(self) -> str:
        shapes = ", ".join(f"`{parse_shape(shape)}`" for shape in self.shapes)
        return f"{self.data}, a mix of {shapes}"

    def place(self) -> sql.Composed:
        """The query for `maxcover.mix`."""
        shapes = sql.SQL("ARRAY[{}]").format(sql.SQL(", ").join(map(shape_call, self.shapes)))
        return _call(
            "mix",
            self.data,
            shapes,
            counts=list(self.counts) or None,
            costs=list(map(float, self.costs)) or None,
            budget=self.budget,
            epsilon=self.epsilon,
        )


@dataclass(frozen=True)
class Constructor:
    """A call such as `spaced(disk(1),3)`, taken apart."""

    name: str
    arguments: tuple["float | str | Constructor", ...]

    def __str__(self) -> str:
        words = (
            "…" if isinstance(it, str) else str(it) if isinstance(it, Constructor) else f"{it:g}"
            for it in self.arguments
        )
        return f"{self.name}({','.join(words)})"

    def layers(self) -> list["Constructor"]:
        """The wrappers from the outermost in, and then the bare shape."""
        inner = self.arguments[0]
        return [self, *(inner.layers() if isinstance(inner, Constructor) else [])]

    def number(self, index: int) -> float:
        """An argument that must be a number."""
        argument = self.arguments[index]
        if isinstance(argument, str | Constructor):
            raise TypeError(f"argument {index} of {self} is not a number")
        return argument

    def call(self) -> sql.Composed:
        """The call in the `maxcover` schema."""
        arguments = (
            it.call() if isinstance(it, Constructor) else sql.Literal(it) for it in self.arguments
        )
        return sql.SQL("{}({})").format(
            sql.Identifier("maxcover", self.name), sql.SQL(", ").join(arguments)
        )


def parse_shape(shape: str) -> Constructor:
    """Takes `rectangle(3,2)` apart, so that text from a data folder never runs as SQL."""

    def argument(node: ast.expr) -> Any:
        is_call = isinstance(node, ast.Call)
        return parse_shape(ast.unparse(node)) if is_call else ast.literal_eval(node)

    match ast.parse(shape, mode="eval").body:
        case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]):
            return Constructor(name, tuple(map(argument, arguments)))
    raise ValueError(f"not a constructor call: {shape}")


def shape_call(shape: str) -> sql.Composed:
    """The constructor call in the `maxcover` schema."""
    return parse_shape(shape).call()


def _call(function: str, data: str, *listed: object, **named: object) -> sql.Composed:
    points = sql.SQL("SELECT geom, weight FROM {}").format(sql.Identifier(data)).as_string()
    arguments = [sql.SQL("{}").format(argument) for argument in (points, *listed)]
    arguments += [sql.SQL("{} => {}").format(sql.Identifier(k), v) for k, v in named.items()]
    return sql.SQL("SELECT * FROM {}({})").format(
        sql.Identifier("maxcover", function), sql.SQL(", ").join(arguments)
    )


def star(area: float) -> str:
    """Six points, with notches half as far out as the tips."""
    tip = math.sqrt(area / 1.5)
    corners = [(tip / (1 + i % 2), math.pi / 6 * (i % 12)) for i in range(13)]
    ring = ",".join(f"{r * math.cos(angle):.3f} {r * math.sin(angle):.3f}" for r, angle in corners)
    return f"polygon('POLYGON(({ring}))')"


# Dense, even inputs, where the price bound is at its weakest.
HARD_CASES = [Case("uniform_square", "disk(5)", 127), Case("normal_blob", "disk(3)", 40)]
