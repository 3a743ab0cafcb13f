"""The columns and codes of each version of the format."""

from gnn_er.formats.clinical import CANCERS

PERSON = ("FamID", "Name", "Target", "IndivID", "FathID", "MothID", "Sex", "MZtwin", "Dead", "Age", "Yob")
CANCER_COLUMNS = dict(zip(("BC1", "BC2", "OC", "PRO", "PAN"), CANCERS, strict=True))
BOADICEA_CANCERS = dict(zip(("1stBrCa", "2ndBrCa", "OvCa", "ProCa", "PanCa"), CANCER_COLUMNS, strict=True))
GENES = ("BRCA1", "BRCA2", "PALB2", "ATM", "CHEK2", "BARD1", "RAD51D", "RAD51C", "BRIP1", "HOXB13")
BOADICEA_GENES = GENES[:5]
MARKERS = ("ER", "PR", "HER2", "CK14", "CK56")  # of a first breast cancer
PATHOLOGY = ":".join(MARKERS)

CANRISK_4 = (*PERSON, *CANCER_COLUMNS, "Ashkn", *GENES, PATHOLOGY)
CANRISK_2 = tuple(name for name in CANRISK_4 if name != "HOXB13")  # version 3 adds only risk factors
CANRISK_1 = tuple(name for name in CANRISK_2 if name != "BARD1")
BOADICEA_4 = (*PERSON, *BOADICEA_CANCERS, "Ashkn", *(gene + part for gene in BOADICEA_GENES for part in "tr"), *MARKERS)

LABEL = "name label"  # our column for a Name such as "F1" or "mother", which must not make two people alike
UNKNOWN = "0"
AGE_UNKNOWN = "AU"  # affected, at an unknown age
RESULTS = {"P": "positive", "N": "negative", "HET": "heterozygous", "HOM": "homozygous"}  # the last two for HOXB13
METHODS = {"S": "mutation search", "T": "direct test"}
BETWEEN_FACTORS = " | "  # in the column `risk_factors`, whose values hold commas and semicolons
