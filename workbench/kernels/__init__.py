"""Generated from derivations/ by `workbench generate`. Do not edit."""
