"""Sets of codewords: tables, Alamouti's code, patterns of slots, and their ML metric."""
