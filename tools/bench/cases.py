"""Questions to put to the extension, and the SQL that asks them."""

import ast
import math
from dataclasses import dataclass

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

    def __str__(self) -> str:
        return f"{self.data}, {self.count:,} {self.shapes}"

    @property
    def shapes(self) -> str:
        """What is placed and where, in words."""
        name, arguments = parse_shape(self.shape)
        sizes = ",".join("…" if isinstance(size, str) else f"{size:g}" for size in arguments)
        sites = "its own points" if self.every == 1 else f"1 in {self.every} of its places"
        return f"`{name}({sizes})`" + (f" on {sites}" if self.on_sites else "")

    @property
    def sites(self) -> str:
        """The data set that holds the sites."""
        return self.data if self.every == 1 else f"{self.data}_every_{self.every}"

    @property
    def size(self) -> float:
        """The shape's first argument: a disk's radius, a rectangle's width."""
        return float(parse_shape(self.shape)[1][0])

    def place(self) -> sql.Composed:
        """The query for `maxcover.place`."""
        return self._call("place", self.count, epsilon=self.epsilon)

    def curve(self) -> sql.Composed:
        """The query for `maxcover.curve`, up to `count`."""
        return self._call("curve", self.count, epsilon=self.epsilon)

    def fewest(self, share: float) -> sql.Composed:
        """The query for `maxcover.fewest`, which needs neither `count` nor `epsilon`."""
        return self._call("fewest", share)

    def _call(self, function: str, amount: float, **named: float) -> sql.Composed:
        table = sql.Identifier(self.data)
        points = sql.SQL("SELECT geom, weight FROM {}").format(table).as_string()
        arguments = [sql.Literal(points), shape_call(self.shape), sql.Literal(amount)]
        arguments += [sql.SQL("{} => {}").format(sql.Identifier(k), v) for k, v in named.items()]
        if self.on_sites:
            sites = sql.Identifier(self.sites)
            arguments.append(sql.SQL("allowed => (SELECT ST_Collect(geom) FROM {})").format(sites))
        return sql.SQL("SELECT * FROM {}({})").format(
            sql.Identifier("maxcover", function), sql.SQL(", ").join(arguments)
        )


def parse_shape(shape: str) -> tuple[str, list[float | str]]:
    """Takes `rectangle(3,2)` apart, so that text from a data folder never runs as SQL."""
    match ast.parse(shape, mode="eval").body:
        case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]):
            return name, [ast.literal_eval(argument) for argument in arguments]
    raise ValueError(f"not a constructor call: {shape}")


def shape_call(shape: str) -> sql.Composed:
    """The constructor call in the `maxcover` schema."""
    name, arguments = parse_shape(shape)
    return sql.SQL("{}({})").format(
        sql.Identifier("maxcover", name), sql.SQL(", ").join(map(sql.Literal, arguments))
    )


def star(area: float) -> str:
    """Six points, with notches half as far out as the tips."""
    tip = math.sqrt(area / 1.5)
    corners = [(tip / (1 + i % 2), math.pi / 6 * (i % 12)) for i in range(13)]
    ring = ",".join(f"{r * math.cos(angle):.3f} {r * math.sin(angle):.3f}" for r, angle in corners)
    return f"polygon('POLYGON(({ring}))')"


# Dense, even inputs, where the price bound is at its weakest.
HARD_CASES = [Case("uniform_square", "disk(5)", 127), Case("normal_blob", "disk(3)", 40)]
