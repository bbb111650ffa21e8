"""Finds the parts of a drawn chart."""


def having(element, name):
    return [part for part in element.iter() if name in part.get("class", "").split()]


def ship_of(chart, key):
    [found] = [part for part in having(chart, "ship") if part.get("data-key") == key]
    return found


def box(element):
    return [float(element.get(name)) for name in ("x", "y", "width", "height")]


def hull(chart, key):
    return box(having(ship_of(chart, key), "hull")[0])


def lines(element):
    return [line.text for label in having(element, "label") for line in label]
