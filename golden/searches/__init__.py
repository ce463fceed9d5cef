"""The ML searches that several families of schemes share."""
