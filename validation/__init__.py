"""The studies behind docs/validation.md. The tests run small versions of them."""
