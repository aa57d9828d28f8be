"""The files of simulation programs, a module for each.

ASE reads them. It is shown only the lines that hold the structure, after the atoms are counted, and
each module refuses or spells out what ASE would misread in silence.
"""
