"""Reads a proof file, and accepts or rejects it. This folder is all that "proved" rests on.

It imports the standard library alone, does no search, and runs nothing that a file holds. Read it in this order:

    terms.py     the language, its types, and the one substitution
    notation.py  terms from the text of a rule, and back to text
    normal.py    the normal form, by which terms are compared
    rules.txt    what each word means, and the table of rules
    rules.py     the few rules that are no row of that table
    theorem.py   what a claim and its hypotheses say
    proof.py     the file, and the loop over its steps
"""
