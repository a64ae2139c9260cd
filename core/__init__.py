"""Participants, access, jobs, uploads, filings, the audit trail, mail and the views that every app shares."""
