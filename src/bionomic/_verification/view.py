"""What was verified, in words."""

from collections.abc import Mapping

from bionomic._display.blocks import Block, listing


def blocks(outcome: Mapping[str, list[str]], is_from_prove: bool) -> list[Block]:
    checked, unchecked = listing(outcome["checked"]), listing(outcome["unchecked"])
    said: list[Block] = [f"Verified: {checked}." if checked else "The file holds no certificate."]
    lacking = "Refuted without a certificate" if is_from_prove else "Without a certificate"
    return [*said, f"{lacking}, so not checked: {unchecked}."] if unchecked else said
