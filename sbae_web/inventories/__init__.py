"""Field inventories on the site, and the carbon stocks that turn an estimate of areas into emissions."""
