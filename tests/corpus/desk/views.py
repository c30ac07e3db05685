from desk import mail
from desk.http import forbidden, redirect, render


def close_ticket(request, ticket):
    if ticket.owner != request.user:
        return forbidden()
    ticket.state = "closed"
    ticket.save()
    mail.send(ticket.reporter, "closed")
    return redirect("tickets")


def reopen_ticket(request, ticket):
    if ticket.owner != request.user:
        return forbidden()
    ticket.state = "open"
    ticket.save()
    mail.send(ticket.reporter, "open")
    return redirect("tickets")


def close_quietly(request, ticket):
    if ticket.owner != request.user:
        return forbidden()
    ticket.state = "closed"
    ticket.save()
    return redirect("tickets")


def list_open(request, queue):
    rows = []
    for ticket in queue.tickets:
        if ticket.is_open:
            rows.append(ticket.title)
    return render("list.html", rows)


def list_overdue(request, queue):
    rows = []
    for ticket in queue.tickets:
        if ticket.is_overdue:
            rows.append(ticket.title)
    return render("list.html", rows)


def assign(ticket, agent, log):
    if agent.is_away:
        raise ValueError("away")
    previous = ticket.owner
    ticket.owner = agent
    log.record(previous, agent)
    return previous
