"""What a tensor is: its kind, units, notation, Kelvin form and harmonics."""
