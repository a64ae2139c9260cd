from suppliers.models.resources import CONTROL_AREA_CHOICES, Resource, ResourceKind

__all__ = ["CONTROL_AREA_CHOICES", "Resource", "ResourceKind"]
