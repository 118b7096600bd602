"""The Capacity Market as amended in 2016.

"Regulation" and "paragraph" (of Schedule 1) are in the Electricity Capacity Regulations 2014, and
"SP" is the Electricity Capacity (Supplier Payment etc.) Regulations 2014.
"""
