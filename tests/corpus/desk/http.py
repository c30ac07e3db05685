def forbidden():
    return {"status": 403}


def redirect(target):
    return {"status": 302, "location": target}


def render(template, rows):
    return {"status": 200, "template": template, "rows": rows}
