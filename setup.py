"""Finds the packages. The example decks lie at the top of the checkout, but install inside it."""

from setuptools import find_packages, setup

setup(
    packages=[*find_packages(include=["bellmds*"]), "bellmds.decks"],
    package_dir={"bellmds": "bellmds", "bellmds.decks": "decks"},
)
