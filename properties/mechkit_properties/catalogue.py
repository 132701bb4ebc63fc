"""The plugin that lists the built-in properties."""

import mechkit
import mechkit_properties as package


@mechkit.hookimpl
def mechkit_properties() -> list[type[mechkit.Property]]:
    exported = [getattr(package, name) for name in package.__all__]
    return [item for item in exported if issubclass(item, mechkit.Property)]
