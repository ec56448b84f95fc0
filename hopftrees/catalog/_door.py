"""What other packages need of `catalog`, beside its public names."""

from hopftrees.catalog._lookup import is_known, suggestion

__all__ = ["is_known", "suggestion"]
