"""Reads a data map from its file."""

from functools import reduce
from pathlib import Path

from domain.data_map.mistakes import mistakes
from domain.data_map.model import DataMap
from domain.suggestions import nearest
from infrastructure.settings.toml_file import ConfigError, convert, join_key, read_toml


def read_map(file: Path) -> DataMap:
    data = read_toml(file)
    _refuse_misplaced_keys(file, data.get("tables"))
    data_map = convert(file, data, DataMap)
    if not data_map.tables:
        raise ConfigError.at(file, "tables", "is empty. `habeas map draft DATABASE_URL` writes a first map.")
    for mistake in mistakes(data_map):
        hint = nearest(mistake.unknown, data_map.tables) if mistake.unknown else ""
        raise ConfigError.at(file, reduce(join_key, mistake.key, ""), mistake.problem + hint)
    return data_map


def _refuse_misplaced_keys(file: Path, tables: object) -> None:
    """Two slips that TOML reads as something else, and that "unknown key" would not explain."""
    for name, table in tables.items() if isinstance(tables, dict) else ():
        if not isinstance(table, dict):
            continue
        key = join_key("tables", name)
        for top in {"ignore", "text_columns"} & table.keys():
            raise ConfigError.at(file, f"{key}.{top}", "belongs at the top, before the first [tables.…].")
        for inner, value in table.items():
            if "erase" not in table and isinstance(value, dict) and "erase" in value:
                problem = f'a name with a dot needs quotes: [tables."{name}.{inner}"].'
                raise ConfigError.at(file, join_key(key, inner), problem)
