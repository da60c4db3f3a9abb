"""The permanent surprises of the paper's sections 4 and 5."""

from mtbejax import Scenario, Shock

SCENARIOS = {
    "external-demand": Scenario(
        Shock("EXD", percent=1), description="External demand rises by 1% for good"
    ),
    "risk-premium": Scenario(
        Shock("premium", add=0.005),
        description="The risk premium rises by 50 basis points for good",
    ),
    "exchange-rate": Scenario(
        Shock("EER", percent=-1.5),
        description="The euro gains 5% for good, and so Portugal's effective rate 1.5%",
    ),
    # One year of extra growth raises a level for good.
    "technology": Scenario(
        Shock("sigma_tft", add=0.01, end=1),
        description="Total factor productivity rises by 1% for good",
    ),
    "social-contributions": Scenario(
        Shock("Gamma_s", add=0.01),
        description="The social contribution rate rises by 1 point for good",
    ),
    "corporate-tax": Scenario(
        Shock("Gamma_c", add=0.01),
        description="The corporate income tax rate rises by 1 point for good",
    ),
    "public-employment": Scenario(
        Shock("LTG", percent=1), description="Public employment rises by 1% for good"
    ),
    "public-wages": Scenario(
        Shock("sigma_wg", add=0.01, end=1),
        description="Public wages rise by 1% for good, relative to private wages",
    ),
}
