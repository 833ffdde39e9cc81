"""The rules that only F.A.S.T. has."""
