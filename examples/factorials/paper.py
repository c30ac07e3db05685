"""The four factorials of the SCD-PSM paper's running example."""


def fa(n: int) -> int:
    product = 1
    for i in range(1, n + 1):
        product *= i
    return product


def fb(n: int) -> int:
    product = 1
    i = 1
    while i <= n:
        product *= i
        i += 1
    return product


def fc(n: int) -> int:
    if n <= 1:
        return 1
    return fc(n - 1) * n


def fd(n: int, guard: str) -> int:
    if n < 1 and guard == "val":
        return -1
    if n < 1 and guard == "throw":
        raise ValueError("n must be positive")
    return fc(n)
