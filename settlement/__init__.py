"""The ledger of charges and payments, its batches and their exports, and statements."""
