"""The reader's loops over pixels and modules, in C. `cqc.h` describes them, and `stages` calls them."""
