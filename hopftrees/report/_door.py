"""What other packages need of `report`, beside its public names."""

from hopftrees.report._examination import Examination
from hopftrees.report._expectations import expected_orders
from hopftrees.report._overview import overview, overview_data

__all__ = ["Examination", "expected_orders", "overview", "overview_data"]
