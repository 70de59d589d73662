"""Random declarations of a `process`: wear, and any of a stock, a market, shocks, caps and rules."""

import numpy as np

import wearout


def process(draw):
    levels = draw.whole(2, 7)
    money = draw.money
    moves = np.triu(draw.random.random((levels, levels)) * (draw.random.random((levels, levels)) < 0.6))
    moves[range(levels), np.minimum(np.arange(levels) + draw.whole(0, 1), levels - 1)] += 0.2
    keys = {
        "state": {"wear": {"from": 0, "to": levels - 1}},
        "start": {"wear": draw.whole(0, levels - 1)},
        "decisions": {"action": ["keep", "mend", "renew"]},
        "parameters": {
            "moves": (moves / moves.sum(1, keepdims=True)).tolist(),
            "price": {"keep": 0, "mend": money * draw.real(1, 8), "renew": money * draw.real(3, 20)},
            "running": [money * draw.real(0, 4) * level for level in range(levels)],
        },
        "allowed": [f"action != 'mend' or 0 < wear < {levels - 1}"],
        "let": {"kept": "where(action == 'renew', 0, wear - (action == 'mend'))"},
        "chance": {"found": {"values": {"from": 0, "to": levels - 1}, "chances": "moves[kept]"}},
        "next": {"wear": "found"},
        "costs": {"work": "price[action]", "running": draw.one_of("running[kept]", "running[found]")},
        "all_states": draw.chance(0.2),
    }
    for extra in (_stock, _market, _shocks):
        if draw.chance(0.4):
            extra(draw, keys)
    _horizon(draw, keys)
    if draw.chance(0.4):
        _caps(draw, keys)
    if "order" not in keys["decisions"] and draw.chance(0.5):
        keys["rules"] = {"limit": {"action": "where(wear >= level, 'renew', 'keep')"}}
        keys["tune"] = {"level": {"from": 1, "to": levels}}
    return keys


def _stock(draw, keys):
    room = draw.whole(1, 3)
    keys["state"]["stock"] = {"from": 0, "to": room}
    keys["start"]["stock"] = draw.whole(0, room)
    keys["decisions"]["order"] = [0, 1, 2]
    keys["let"]["left"] = "stock - (action == 'renew')"
    keys["allowed"] += ["left >= 0", f"left + order <= {room}"]
    keys["next"]["stock"] = "left + order"
    if draw.chance(0.5):
        keys["chance"]["arrives"] = {"values": [0, 1], "chances": [0.3, 0.7]}
        keys["next"]["stock"] = "left + order * arrives"
    keys["costs"]["parts"] = f"{draw.money!r} * (2 * (order > 0) + order + 0.1 * left)"


def _market(draw, keys):
    """It may be periodic, or stay for ever as it is."""
    names = ["low", "high", "shut"]
    rows = [draw.one_of(draw.shares(3), draw.shares(3), np.eye(3)[draw.whole(0, 2)].tolist()) for _ in names]
    keys["state"]["market"] = names
    keys["start"]["market"] = draw.one_of(*names)
    keys["parameters"] |= {"turns": dict(zip(names, rows, strict=True)), "index": {"low": 0.5, "high": 2, "shut": 1}}
    keys["chance"]["turn"] = {"values": names, "chances": "turns[market]"}
    keys["next"]["market"] = "turn"
    keys["costs"]["work"] = "price[action] * index[market]"


def _shocks(draw, keys):
    """Their chance depends on another chance."""
    keys["let"]["risk"] = f"{draw.log(1e-4, 0.3)!r} * found / (1 + found)"
    keys["chance"]["shock"] = {"values": [0, 1], "chances": ["1 - risk", "risk"]}
    keys["costs"]["shocks"] = f"shock * {draw.money * draw.log(1, 300)!r}"
    if draw.chance(0.5):
        keys["next"]["wear"] = "where(shock, floor(found / 2), found)"


def _horizon(draw, keys):
    keys["period"] = draw.time
    match draw.one_of("finite", "discounted", "long-run"):
        case "finite":
            keys |= {"stages": draw.whole(1, 12), "continuous_discount_rate": draw.one_of(0, 0.1) / draw.time}
            keys |= draw.some_of(0.5, terminal_cost=f"{draw.money!r} * (wear - 3)")
            if draw.chance(0.5):
                keys["costs"]["work"] += " * 0.95^stage"
        case "discounted":
            keys |= {"stages": "infinite", "continuous_discount_rate": draw.log(1e-5, 0.5) / draw.time}
        case "long-run":
            keys |= {"stages": "infinite", "criterion": "long-run"}


def _caps(draw, keys):
    """Near what the best policy without them uses. Some cannot be met."""
    formulas = draw.some_of(0.6, worn="found >= 1", jobs="action != 'keep'") or {"wear": "kept"}
    loose = wearout.Process(**keys, caps={name: {"of": formula, "most": 99} for name, formula in formulas.items()})
    uses = wearout.solve(loose, check=False).solution.caps
    keys["caps"] = {
        name: {
            "of": formula,
            "most": round(max(row.expected for row in uses if row.name == name) * draw.real(0.6, 1.1), 3),
        }
        for name, formula in formulas.items()
    }
