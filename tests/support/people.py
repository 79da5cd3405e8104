"""The sample shop's customers that tests speak of."""

from cli.demo.shop import CUSTOMERS

ANA, BO, CHIDI = CUSTOMERS[:3]
STRANGER = "stranger@mail.example"
