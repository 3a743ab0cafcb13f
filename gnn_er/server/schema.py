"""The bodies of requests and responses, from which the OpenAPI description is made."""

from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field

Id = str | int | float
Cell = str | int | float | bool | None

REQUEST_EXAMPLE = {
    "mentions": [
        {"report": "1", "mention": "1a", "relation": "self", "name": "Margaret Osei", "age": 58},
        {"report": "1", "mention": "1b", "relation": "brother", "name": "William Halloran", "age": 55},
        {"report": "2", "mention": "2a", "relation": "self", "name": "Bill Halloran", "age": 55},
        {"report": "2", "mention": "2b", "relation": "sister", "name": "Peggy Osei", "diagnosis": "asthma"},
    ]
}


class _Row(BaseModel):
    model_config = ConfigDict(extra="allow", strict=True)
    __pydantic_extra__: dict[str, Cell]


class Mention(_Row):
    """A row of the mentions table: any of its columns, such as relation, name, sex and age."""

    report: Id


class Relation(_Row):
    """The relative is the mention's relation."""

    mention: Id
    relation: str
    relative: Id


class Pair(_Row):
    """Two mentions, then any numeric evidence."""

    left: Id
    right: Id


class Decision(BaseModel):
    """A reviewer's answer, which the result keeps to."""

    model_config = ConfigDict(extra="forbid", strict=True)
    version: Literal[1] = 1
    left: Id
    right: Id
    decision: Literal["same", "different", "unsure"]


class ReportsBody(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)
    mentions: list[Mention] = Field(min_length=1)
    relations: list[Relation] = []
    pairs: list[Pair] = []
    decisions: list[Decision] = []


class NameBody(BaseModel):
    """One person to look up."""

    model_config = ConfigDict(extra="forbid", strict=True)
    name: str
    born: str | int | None = Field(None, description="A year or a date.")


class Options(BaseModel):
    """The query of a request."""

    model_config = ConfigDict(extra="forbid")
    gedcom7: bool = False
    within: bool = False
    threshold: float | None = Field(None, gt=0, lt=1, description="The least probability of a match.")


class Assignment(BaseModel):
    mention: str = Field(examples=["2b"])
    person: str = Field(examples=["p:1a"])


class Match(BaseModel):
    left: str = Field(examples=["1a"])
    right: str = Field(examples=["2b"])
    probability: float = Field(ge=0, le=1, examples=[0.99])


class Resolved(BaseModel):
    """The rows of the tables that `gnn-er predict` writes."""

    assignments: list[Assignment]
    matches: list[Match]
    people: list[dict[str, Any]] = Field(
        examples=[[{"person": "p:1a", "first_name": "Margaret", "mentions": "1a; 2b"}]]
    )
    relations: list[dict[str, Any]]
    conflicts: list[dict[str, Any]]
    trees: dict[str, str] = Field({}, description="tree.ged and tree7.ged, for GEDCOM input or with `gedcom7`.")
    media: dict[str, str] = Field(
        {}, description="The files of an uploaded archive that the trees point to, in base64."
    )
    warnings: list[str]


class Found(BaseModel):
    """The rows that `gnn-er find --json` prints."""

    people: list[dict[str, Any]] = Field(examples=[[{"query": "query", "person": "p:1a", "probability": 0.97}]])
    warnings: list[str]


class Limits(BaseModel):
    body_bytes: int
    mentions: int
    requests: int = Field(description="At work or waiting, at one time.")


class ModelInfo(BaseModel):
    format_version: int
    fingerprint: str
    threshold: float
    required: list[str] = Field(description="Evidence that a request must have.")
    metrics: dict[str, float] = Field(description="On the model's validation data.")
    limits: Limits


class Health(BaseModel):
    status: str = Field(examples=["ok"])


class Problem(BaseModel):
    detail: str = Field(examples=["mentions, rows 1 and 2: the mention id '1a' is used twice"])
