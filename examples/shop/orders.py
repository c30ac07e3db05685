"""Application code: it takes objects, saves them and sends mail, with a package that is missing."""

from typing import Any

import mailer


def cancel(order: Any, store: Any) -> bool:
    if order.shipped:
        return False
    order.state = "cancelled"
    store.save(order)
    mailer.send(order.customer.email, "Your order is cancelled")
    return True


def call_off(purchase: Any, database: Any) -> bool:
    possible = not purchase.shipped
    if possible:
        address = purchase.customer.email
        purchase.state = "cancelled"
        database.save(purchase)
        mailer.send(address, "Your order is cancelled")
    return possible


def withdraw(order: Any, store: Any) -> bool:
    if order.shipped:
        return False
    order.state = "cancelled"
    mailer.send(order.customer.email, "Your order is cancelled")
    return True
