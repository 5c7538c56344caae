"""A model in the plain form, which reads back to the same equations, values and starts."""

from bionomic._model.model import Model


def as_typed(model: Model) -> str:
    document = model._document
    lines = [f"d{state}/dt = {rate}" for state, rate in model.equations.items()]
    lines += [f"{name} = {text}" for name, text in model.definitions.items()]
    lines += ["", ", ".join(f"{name} = {value}" for name, value in document.get("parameters", {}).items())]
    lines += [", ".join(f"{name}(0) = {value}" for name, value in document.get("initial", {}).items())]
    return "\n".join(lines).strip() + "\n"
