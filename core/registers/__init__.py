"""Declare a kind of record once, and get its pages, API routes and admin. docs/architecture.md explains how."""

from core.registers.kinds import Kind, Problem
from core.registers.spec import REGISTERS, Act, ActForm, Download, Register, Section, register, registers_of

__all__ = [
    "REGISTERS",
    "Act",
    "ActForm",
    "Download",
    "Kind",
    "Problem",
    "Register",
    "Section",
    "register",
    "registers_of",
]
