"""From utterances to transcripts, with any recogniser."""
