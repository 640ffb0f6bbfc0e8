"""For the API reference: a method is a function, though its file has the same name."""

import griffe


class FunctionsFirst(griffe.Extension):
    def on_package(self, *, pkg, **_):
        for package in [module for module in pkg.modules.values() if module.is_init_module]:
            names = [str(name) for name in package.exports or []]
            shadowed = [package[name] for name in names if package.members[name].is_module]
            for module in shadowed:
                for name in set(names) & set(module.functions):
                    package.members[name] = module.functions[name]
                    package.members[name].parent = package
