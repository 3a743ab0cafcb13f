"""The columns and codes of each version of the format."""

from gnn_er.records.conditions import BREAST, CONTRALATERAL, DIRECT, GENES, HETEROZYGOUS, HOMOZYGOUS, MARKERS, SEARCH

PERSON = ("FamID", "Name", "Target", "IndivID", "FathID", "MothID", "Sex", "MZtwin", "Dead", "Age", "Yob")
CANCER_COLUMNS = {
    "BC1": BREAST,
    "BC2": CONTRALATERAL,
    "OC": "ovarian cancer",
    "PRO": "prostate cancer",
    "PAN": "pancreatic cancer",
}
BOADICEA_CANCERS = dict(zip(("1stBrCa", "2ndBrCa", "OvCa", "ProCa", "PanCa"), CANCER_COLUMNS, strict=True))
BOADICEA_GENES = GENES[:5]
PATHOLOGY = ":".join(MARKERS)

CANRISK_4 = (*PERSON, *CANCER_COLUMNS, "Ashkn", *GENES, PATHOLOGY)
CANRISK_2 = tuple(name for name in CANRISK_4 if name != "HOXB13")  # version 3 adds only risk factors
CANRISK_1 = tuple(name for name in CANRISK_2 if name != "BARD1")
BOADICEA_4 = (*PERSON, *BOADICEA_CANCERS, "Ashkn", *(gene + part for gene in BOADICEA_GENES for part in "tr"), *MARKERS)

LABEL = "name label"  # our column for a Name such as "F1" or "mother", which must not make two people alike
UNKNOWN = "0"
AGE_UNKNOWN = "AU"  # affected, at an unknown age
RESULTS = {"P": "positive", "N": "negative", "HET": HETEROZYGOUS, "HOM": HOMOZYGOUS}  # the last two for HOXB13
METHODS = {"S": SEARCH, "T": DIRECT}
BETWEEN_FACTORS = " | "  # in the column `risk_factors`, whose values hold commas and semicolons
