"""The source papers, as mechanisms and the catalogue cite them."""

ALLON = "Allon, Bassamboo and Çil, Skill Management in Large-scale Service Marketplaces"
GONEN = (
    "Gonen, Raban, Brady and Mazor, Increased Efficiency through Pricing in Online Labor Markets"
)
IZHUTOV = "Izhutov and Mendelson, Pricing a Matching Marketplace (2018)"
XIA = "Xia, Pricing Problems in Online Markets (2018)"
XIE = (
    "Xie, Lui and Towsley, Design and Analysis of Incentive and Reputation Mechanisms for Online"
    " Crowdsourcing Systems (2016)"
)
