"""What a visitor can ask: each question's arguments, their ranges, and its SQL.

The SQL is fixed, and arguments are bound to it. The extension takes its input as the text of a
query, so that input goes into temporary tables first, and only their names are passed. The page
shows these statements, hence the short lines.
"""

from typing import Annotated, Any, ClassVar, Literal

from pydantic import BaseModel, ConfigDict, Field, field_validator

from examples.demo.towns import REGIONS

EVERYWHERE = "Italy"

Count = Annotated[int, Field(ge=1, le=50)]
Budget = Annotated[int, Field(ge=1, le=100)]
Percent = Annotated[int, Field(ge=10, le=100)]
Epsilon = Annotated[float, Field(ge=0, le=0.5)]


class Question(BaseModel):
    """Its statements leave the tables `demand` and `answer`."""

    model_config = ConfigDict(extra="forbid")

    table: ClassVar[str] = "towns"
    weight: ClassVar[str] = "population"
    call: ClassVar[str]

    region: str

    @field_validator("region")
    @classmethod
    def _known(cls, region: str) -> str:
        if region not in [EVERYWHERE, *REGIONS.values()]:
            raise ValueError(f"not {EVERYWHERE} or one of its regions")
        return region

    def statements(self) -> list[str]:
        """To be run in order."""
        demand = self._rows(f"id, geom::geography, {self.weight} AS weight", self.table)
        return [_keep("demand", demand), _keep("answer", f"SELECT * FROM {self.call}")]

    def _rows(self, columns: str, table: str) -> str:
        where = "" if self.region == EVERYWHERE else " WHERE region = %(region)s"
        return f"SELECT {columns}\nFROM {table}{where}"


class Shapes(Question):
    """Shapes go anywhere. `%(shape_1)s` and so on are the shape at each of `widths_km()`."""

    shape: Literal["disk", "square", "ellipse", "hexagon"]

    def widths_km(self) -> list[float]:
        """Of the shapes that the call is given."""
        return [1]

    def width_km_of(self, row: dict[str, Any]) -> float:
        """Of a shape that the call returned."""
        return float(self.widths_km()[row.get("kind", 1) - 1] * row.get("scale", 1))


class SizedShapes(Shapes):
    """The visitor gives their size."""

    width_km: Annotated[int, Field(ge=10, le=200)]

    def widths_km(self) -> list[float]:
        return [self.width_km]


def _place(shape: str) -> str:
    return f"maxcover.place('demand',\n  {shape},\n  count => %(shapes)s, epsilon => %(epsilon)s)"


class Place(SizedShapes):
    call = _place("%(shape_1)s")
    shapes: Count
    epsilon: Epsilon


class Curve(Place):
    call = "maxcover.curve('demand', %(shape_1)s, %(shapes)s, %(epsilon)s, time_limit => '5 s')"


class Rotating(Place):
    call = _place("maxcover.rotating(%(shape_1)s)")


class Spaced(Place):
    call = _place("maxcover.spaced(%(shape_1)s, 1000 * %(spacing_km)s)")
    spacing_km: Annotated[int, Field(ge=10, le=300)]


class Disjoint(Place):
    call = _place("maxcover.disjoint(%(shape_1)s)")


class Mix(SizedShapes):
    call = """maxcover.mix('demand',
  ARRAY[%(shape_1)s, %(shape_2)s,
        %(shape_3)s]::maxcover.shape[],
  costs => ARRAY[6, 2, 1],
  budget => %(budget)s, epsilon => %(epsilon)s)"""
    budget: Budget
    epsilon: Epsilon

    def widths_km(self) -> list[float]:
        return [self.width_km, self.width_km / 2, self.width_km / 4]


class Fewest(SizedShapes):
    call = "maxcover.fewest('demand',\n  %(shape_1)s, share => %(percent)s / 100.0)"
    percent: Percent


class Smallest(Shapes):
    """The shape is 1 km wide, so the scale is the width in km."""

    call = """maxcover.smallest('demand',
  %(shape_1)s, %(shapes)s,
  share => %(percent)s / 100.0, epsilon => %(epsilon)s)"""
    shapes: Count
    percent: Percent
    epsilon: Epsilon


class Districts(Place):
    table = "districts"


class Roads(Place):
    table = "roads"
    weight = "km"


class Sites(Question):
    """Its statements also leave the tables `sites` and `plan`."""

    reach_km: Annotated[int, Field(ge=5, le=100)]
    capacity: Annotated[int, Field(ge=10_000, le=5_000_000)] | None = None
    epsilon: Epsilon

    def statements(self) -> list[str]:
        columns = "id, geom, price AS cost,\n  1000 * %(reach_km)s AS radius"
        if self.capacity:
            columns += ", %(capacity)s AS capacity"
        plan = """SELECT * FROM maxcover.assign('demand',
  'SELECT * FROM sites
   WHERE id IN (SELECT site_id FROM answer)')"""
        sites = self._rows(columns, "lots")
        return [_keep("sites", sites), *super().statements(), _keep("plan", plan)]


class Choose(Sites):
    call = "maxcover.choose('demand', 'sites',\n  count => %(shapes)s, epsilon => %(epsilon)s)"
    shapes: Count


class ChooseByBudget(Sites):
    call = "maxcover.choose('demand', 'sites',\n  budget => %(budget)s, epsilon => %(epsilon)s)"
    budget: Budget


class Cheapest(Sites):
    call = """maxcover.cheapest('demand',
  'sites', share => %(percent)s / 100.0,
  epsilon => %(epsilon)s)"""
    percent: Percent


QUESTIONS: dict[str, type[Question]] = {
    "place": Place,
    "curve": Curve,
    "choose": Choose,
    "budget": ChooseByBudget,
    "cheapest": Cheapest,
    "fewest": Fewest,
    "smallest": Smallest,
    "districts": Districts,
    "roads": Roads,
    "rotating": Rotating,
    "spaced": Spaced,
    "disjoint": Disjoint,
    "mix": Mix,
}


def _keep(table: str, query: str) -> str:
    return f"CREATE TEMP TABLE {table} AS\n{query}"
