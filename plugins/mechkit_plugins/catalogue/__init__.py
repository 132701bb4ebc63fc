"""One plugin for each family. They list entries, so that no family is imported until used."""
