def fact(n: int) -> int:
    product = 1
    for i in range(2, n + 1):
        product = product * i % 1000003
    return product


def product_to(k: int) -> int:
    return 1 if k <= 1 else k * product_to(k - 1) % 1000003


def price(item) -> int:
    return item.cents * item.count + item.count % 3
