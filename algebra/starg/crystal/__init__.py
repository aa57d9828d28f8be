"""The physicality layer: symmetry → projection → stability → certificate.

Internal. The public names are those of :mod:`starg`.
"""
