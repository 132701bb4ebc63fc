import mechkit


@mechkit.hookimpl
def mechkit_mechanisms() -> list[mechkit.Entry]:
    return []
