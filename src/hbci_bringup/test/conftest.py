from hbci_home.testing import broker  # noqa: F401
