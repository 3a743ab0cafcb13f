"""The YAML config, with every key checked. `configs/default.yaml` spells out these defaults."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

import yaml
from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator

from gnn_er.formats.limits import read_bytes
from gnn_er.formats.text import decode
from gnn_er.records.errors import GnnErError

VERSION = 1


class _Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class InputConfig(_Section):
    model_config = ConfigDict(coerce_numbers_to_str=True)  # relations may be coded, and headers may be years

    columns: dict[str, str] = {}
    terms: dict[str, str] = {}
    date_order: Literal["dmy", "mdy"] | None = None
    encoding: str | None = None
    identifiers: list[str] = []
    unique_identifiers: list[str] = []


class EstimateConfig(_Section):
    """The fields of `records.estimates.Estimate`."""

    kind: Literal["place", "text", "number"] = "text"
    same: float = Field(gt=0, lt=1)
    close: float = Field(gt=0, lt=1)
    chance_same: float = Field(gt=0, lt=1)
    chance_close: float = Field(gt=0, lt=1)
    at_home: float = Field(gt=0, lt=1)
    tolerance: float = Field(default=0.0, ge=0)
    matches: int = Field(default=0, ge=0)
    aliases: dict[str, str] = {}


class EvidenceConfig(_Section):
    columns: dict[str, Literal["text", "category", "number"]] = {}
    links: list[Literal["uniqueness", "identifiers", "pairwise", "collective", "owa", "containment", "pgrr"]] = []
    optional: bool = False
    ignore: list[str] = []
    estimates: dict[str, EstimateConfig] = {}
    health: bool = False


class HealthConfig(_Section):
    """The fields of `records.reports.HealthSettings`."""

    model_config = ConfigDict(coerce_numbers_to_str=True)  # a SNOMED code is a number

    believe: Literal["nearest", "majority", "any"] = "nearest"
    conditions: dict[str, Annotated[str, Field(pattern=r"\w")]] = {}
    phenotype: str | None = None

    @field_validator("conditions", mode="before")
    @classmethod
    def _in_words(cls, given: Any) -> Any:
        """YAML reads a bare yes or no as true or false."""
        if not isinstance(given, Mapping):
            return given
        return {word: ("no", "yes")[meant] if isinstance(meant, bool) else meant for word, meant in given.items()}


class MethodConfig(_Section):
    """For `--method`, and for `evidence.links`. `docs/methods.md` says which method reads which."""

    incident: list[str] = []
    role: list[str] = []
    personal_weight: float = Field(default=0.5, gt=0)
    behaviour_weight: float = Field(default=0.25, ge=0)
    relationship_weight: float = Field(default=0.25, ge=0)
    stress: Literal["constant", "decreasing"] = "constant"
    beta: int | None = Field(default=None, ge=1, le=1_000_000)
    least_links: int = Field(default=0, ge=0, le=1_000_000)
    identifiers: list[str] = []
    fusion: float = Field(default=2.0, gt=0, le=1000)
    most_shared: int = Field(default=200, ge=2, le=1_000_000)


class NetworkConfig(_Section):
    width: int = Field(default=48, ge=4, le=1024)
    encoder: Literal["relational", "sage", "gine", "gatv2"] = "relational"
    encoder_width: int = Field(default=16, ge=2, le=1024)
    encoder_layers: int = Field(default=2, ge=0, le=8)
    rounds: int = Field(default=6, ge=0, le=32)
    kin: bool = True


class TrainingConfig(_Section):
    seed: int = Field(default=0, ge=0, lt=2**32)
    steps: int = Field(default=1000, ge=1)
    runs: int = Field(default=1, ge=1, le=100)
    epochs: int = Field(default=100, ge=1)
    batch_pairs: int = Field(default=1000, ge=1)
    optimiser: Literal["adamw", "muon"] = "adamw"
    learning_rate: float = Field(default=4e-3, gt=0)
    weight_decay: float = Field(default=0.05, ge=0)
    mention_dropout: float = Field(default=0.2, ge=0, le=0.5)
    evidence_dropout: float = Field(default=0.35, ge=0, le=0.5)
    report_dropout: float = Field(default=0.15, ge=0, le=0.5)
    feature_noise: float = Field(default=0.2, ge=0)
    check_every: int = Field(default=50, ge=1)
    patience: int = Field(default=20, ge=1)
    valid_share: float = Field(default=0.2, gt=0, le=0.5)
    threshold: float | None = Field(default=None, gt=0, lt=1)
    duplicates: bool = False
    separate_inputs: bool = False
    screen_loss: float = Field(default=0.004, ge=0, le=0.2)
    screen_below: float = Field(default=0.002, ge=0, lt=0.5)


class Config(_Section):
    version: int = VERSION
    input: InputConfig = InputConfig()
    evidence: EvidenceConfig = EvidenceConfig()
    health: HealthConfig = HealthConfig()
    method: MethodConfig = MethodConfig()
    network: NetworkConfig = NetworkConfig()
    training: TrainingConfig = TrainingConfig()


class _Loader(yaml.SafeLoader):
    """Keeps keys as they were typed: YAML would read the code 0101 as 65, and the header No as false."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict:
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode) and key.value != "<<":
                key.tag = self.DEFAULT_SCALAR_TAG
        return super().construct_mapping(node, deep)


def load_config(config: str | Path | Mapping[str, Any] | None) -> Config:
    """From a YAML file, or from a mapping of the same shape. A key that is left out keeps its default."""
    where, fields = "the config", config or {}
    if isinstance(config, str | Path):
        where = str(config)
        try:
            fields = yaml.load(decode(read_bytes(Path(config)), Path(config)), _Loader) or {}
        except yaml.YAMLError as error:
            raise GnnErError(f"{where} is not valid YAML: {' '.join(str(error).split())}") from None
    if not isinstance(fields, Mapping):
        raise GnnErError(f"{where} must hold keys and values, as configs/default.yaml does")
    if isinstance(version := fields.get("version"), int) and version > VERSION:
        raise GnnErError(f"{where} is of version {version}, and this gnn-er reads up to {VERSION}: upgrade gnn-er")
    try:
        checked = Config.model_validate({key: value for key, value in fields.items() if value is not None})
    except ValidationError as error:
        raise GnnErError(f"{where}: {'; '.join(map(_problem, error.errors()))}") from None
    for name in (*checked.method.incident, *checked.method.role):
        if name not in checked.evidence.columns:
            raise GnnErError(f"{where}: method names the column {name!r}, so evidence.columns must give its kind")
    for name, one in checked.evidence.estimates.items():
        if max(one.same + one.close, one.chance_same + one.chance_close) >= 1:
            raise GnnErError(
                f"{where}: in evidence.estimates.{name}, the same and the close must add up to less than 1"
            )
    return checked


def _problem(error: Any) -> str:
    key = ".".join(map(str, error["loc"]))
    if error["type"] != "extra_forbidden":
        return f"{key} is {error['input']!r}, but {error['msg'][0].lower()}{error['msg'][1:]}"
    section: Any = Config.model_fields[error["loc"][0]].annotation if len(error["loc"]) > 1 else Config
    return f"{key} is not a key; the keys there are {', '.join(section.model_fields)}"
