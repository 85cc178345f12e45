"""The store: a folder of demonstrations and fits. docs/reference/store.md has its layout."""

from lfd_gp_ros.formats.store.browsing import stored_demonstrations, stored_fit, stored_skills
from lfd_gp_ros.formats.store.layout import is_store

__all__ = ["is_store", "stored_demonstrations", "stored_fit", "stored_skills"]
