"""An interconnector's cap and floor regime, under the special conditions of its licence."""
