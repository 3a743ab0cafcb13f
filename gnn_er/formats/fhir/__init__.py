"""FHIR R4 JSON, the clinics' format for family history."""

from gnn_er.formats.fhir.reader import is_fhir, read

__all__ = ["is_fhir", "read"]
