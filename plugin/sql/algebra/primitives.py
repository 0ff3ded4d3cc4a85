"""The few operations that the engines spell differently. None of them raises an error, whatever the data.

A number is a NUMERIC in PostgreSQL, a 64-bit integer or a double in SQLite, and a double elsewhere.
An operand that a template repeats should be a column.
"""

from __future__ import annotations

from omqkit.core.errors import InputError
from omqkit.sql.dialects import Dialect

SQLITE, DUCKDB, POSTGRESQL, SPARK = Dialect.SQLITE, Dialect.DUCKDB, Dialect.POSTGRESQL, Dialect.SPARK
NUMBER_TYPES = {SQLITE: "NUMERIC", POSTGRESQL: "NUMERIC", DUCKDB: "DOUBLE", SPARK: "DOUBLE"}

_FIRST_OF_MONTH = "make_date(CAST(substr({0}, 1, 4) AS INTEGER), CAST(substr({0}, 6, 2) AS INTEGER), 1)"
_DATE = f"({_FIRST_OF_MONTH} + CAST(substr({{0}}, 9, 2) AS INTEGER) - 1)"

_UTF8 = "convert_to({0}, 'UTF8')"
_RANDOM_DIGITS = "lower(substr(hex(randomblob(6)), 1, {}))".format
_UUID_PARTS = (8, "'-'", 4, "'-4'", 3, "'-' || substr('89ab', 1 + (random() & 3), 1)", 3, "'-'", 12)

# The template under None serves the engines that have none of their own. Without one, they lack the operation.
_TEMPLATES: dict[str, dict[Dialect | None, str]] = {
    "after_last_quote": {
        None: """split_part({0}, '"', -1)""",
        SQLITE: r"""substr({0}, instr(substr(CASE WHEN instr({0}, '\') THEN replace(replace({0}, '\\', '..'), """
        r"""'\"', '..') ELSE {0} END, 2), '"') + 2)""",
        SPARK: """substring_index({0}, '"', -1)""",
    },
    "position": {None: "instr({0}, {1})", POSTGRESQL: "strpos({0}, {1})"},
    "by_code_point": {None: "{0}", POSTGRESQL: '{0} COLLATE "C"'},
    "by_default": {None: "{0}", POSTGRESQL: '{0} COLLATE "default"'},
    # N-Triples escapes a string as JSON does.
    "from_json": {
        None: "CASE WHEN json_valid({0}) THEN json_extract({0}, '$') END",
        DUCKDB: "CASE WHEN json_valid({0}) THEN json_extract_string({0}, '$') END",
        POSTGRESQL: r"""CASE WHEN {0} ~ E'^"([^\\\\"\\x01-\\x1f]|\\\\[\\\\"bfnrt]|\\\\u(?!0000)[0F]...)*"$' """
        "THEN CAST({0} AS JSON) #>> '{{}}' END",
        SPARK: "from_json('[' || {0} || ']', 'ARRAY<STRING>')[0]",
    },
    "to_json": {
        None: "CAST(to_json(CAST({0} AS TEXT)) AS TEXT)",
        SQLITE: "NULLIF(json_quote({0} || ''), 'null')",
        SPARK: "NULLIF(btrim(to_json(array({0})), '[]'), 'null')",
    },
    "matches": {
        SQLITE: "{0} REGEXP {1}",
        DUCKDB: "regexp_matches({0}, {1})",
        POSTGRESQL: "{0} ~ {1}",
        SPARK: "{0} RLIKE {1}",
    },
    "replace_matches": {
        None: "regexp_replace({0}, {1}, {2})",
        DUCKDB: "regexp_replace({0}, {1}, {2}, 'g')",
        POSTGRESQL: "regexp_replace({0}, {1}, {2}, 'g')",
    },
    # In PostgreSQL the text must have been checked.
    "to_number": {
        None: "TRY_CAST({0} AS DOUBLE)",
        SQLITE: "CAST(replace({0}, 'INF', '9e999') AS NUMERIC)",
        POSTGRESQL: "CAST({0} AS NUMERIC)",
    },
    "to_integer": {None: "CAST({0} AS INTEGER)", DUCKDB: "TRY_CAST({0} AS INTEGER)", SPARK: "TRY_CAST({0} AS INTEGER)"},
    "unless_nan": {None: "NULLIF({0}, CAST('NaN' AS DOUBLE))", SQLITE: "{0}", POSTGRESQL: "NULLIF({0}, 'NaN')"},
    "divide": {None: "{0} / NULLIF({1}, 0)", SQLITE: "1.0 * {0} / NULLIF({1}, 0)"},
    "sum": {None: "COALESCE(SUM({0}), 0)", SQLITE: "TOTAL({0})"},
    "greatest": {None: "GREATEST({0}, {1})", SQLITE: "max({0}, {1})"},
    "floor": {
        None: "floor({0})",
        SQLITE: "CASE WHEN {0} BETWEEN -9e18 AND 9e18 "
        "THEN CAST({0} AS INTEGER) - ({0} < CAST({0} AS INTEGER)) ELSE {0} END",
        SPARK: "CASE WHEN {0} BETWEEN -9e18 AND 9e18 THEN CAST(floor({0}) AS DOUBLE) ELSE {0} END",
    },
    "round": {None: "round({0}, {1})", SPARK: "rint({0} * pow(10, {1})) / pow(10, {1})"},
    "format": {None: "printf({0}, {1})", SPARK: "format_string({0}, {1})"},
    "trim_end": {None: "rtrim({0}, {1})", SPARK: "trim(TRAILING {1} FROM {0})"},
    "trim_start": {None: "ltrim({0}, {1})", SPARK: "trim(LEADING {1} FROM {0})"},
    "scientific": {
        None: "printf('%.14e', {0})",
        POSTGRESQL: "ltrim(to_char({0}, '9.99999999999999EEEE'))",
        SPARK: "format_string('%.14e', {0})",
    },
    # Of two integers.
    "quotient": {None: "({0} / {1})", DUCKDB: "({0} // {1})", SPARK: "({0} div {1})"},
    "hexadecimal": {None: "hex({0})", SQLITE: "hex({0}) || substr({0}, 1, 0)", POSTGRESQL: f"encode({_UTF8}, 'hex')"},
    "encode_for_uri": {
        SQLITE: "encode_for_uri({0})",
        DUCKDB: "url_encode({0})",
        POSTGRESQL: "CASE WHEN {0} = '' THEN '' ELSE (SELECT string_agg(CASE WHEN c COLLATE \"C\" ~ '[A-Za-z0-9._~-]' "
        "THEN c ELSE array_to_string(ARRAY(SELECT '%' || upper(m[1]) FROM regexp_matches(encode(convert_to(c, 'UTF8'), "
        "'hex'), '..', 'g') AS m), '') END, '' ORDER BY n) FROM unnest(string_to_array({0}, NULL)) "
        "WITH ORDINALITY AS characters(c, n)) END",
        SPARK: "replace(replace(replace(url_encode({0}), '+', '%20'), '*', '%2A'), '%7E', '~')",
    },
    "md5": {None: "md5({0})"},
    "sha1": dict.fromkeys((SQLITE, DUCKDB, SPARK), "sha1({0})"),
    **{
        f"sha{bits}": {
            **dict.fromkeys((SQLITE, DUCKDB) if bits == 256 else (SQLITE,), f"sha{bits}({{0}})"),
            POSTGRESQL: f"encode(sha{bits}({_UTF8}), 'hex')",
            SPARK: f"sha2({{0}}, {bits})",
        }
        for bits in (256, 384, 512)
    },
    "random": {
        None: "random()",
        SQLITE: "(random() & 281474976710655) / 281474976710656.0",
        POSTGRESQL: "CAST(random() AS NUMERIC)",
    },
    "uuid": {
        SQLITE: " || ".join(part if isinstance(part, str) else _RANDOM_DIGITS(part) for part in _UUID_PARTS),
        DUCKDB: "CAST(uuid() AS TEXT)",
        POSTGRESQL: "CAST(gen_random_uuid() AS TEXT)",
        SPARK: "uuid()",
    },
    # SQLite reads the clock again for each row that it returns, but runs this subquery only once.
    "now": {
        SQLITE: "(SELECT strftime('%Y-%m-%dT%H:%M:%fZ', 'now'))",
        DUCKDB: "strftime(make_timestamp(epoch_us(now())), '%Y-%m-%dT%H:%M:%S.%gZ')",
        POSTGRESQL: """to_char(now() AT TIME ZONE 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"')""",
        SPARK: """date_format(current_timestamp(), "yyyy-MM-dd'T'HH:mm:ss.SSSXXX")""",
    },
    "date_of_day": {
        SQLITE: "date({0} + 2440587.5)",
        DUCKDB: "CAST(DATE '1970-01-01' + {0} AS TEXT)",
        POSTGRESQL: "to_char(DATE '1970-01-01' + {0}, 'YYYY-MM-DD')",
        SPARK: "CAST(date_from_unix_date({0}) AS STRING)",
    },
    # From YYYY-MM-DD to the days since 1970, or NULL if there is no such day.
    "day_number": {
        SQLITE: "CASE WHEN date({0}, '+0 days') = {0} THEN julianday({0}) - 2440587.5 END",
        DUCKDB: "CAST(TRY_CAST({0} AS DATE) - DATE '1970-01-01' AS DOUBLE)",
        POSTGRESQL: f"CASE WHEN {{0}} !~ '^(?!0000)....-(0[1-9]|1[012])' THEN NULL WHEN to_char({_DATE}, 'YYYY-MM-DD') "
        f"= {{0}} THEN CAST({_DATE} - DATE '1970-01-01' AS NUMERIC) END",
        SPARK: "CAST(unix_date(TRY_CAST({0} AS DATE)) AS DOUBLE)",
    },
    # SQLite joins the strings in the order of its input.
    "join_strings": {
        None: "string_agg({0}, {1} ORDER BY {0})",
        SQLITE: "group_concat({0}, {1})",
        POSTGRESQL: 'string_agg({0}, {1} ORDER BY {0} COLLATE "C")',
        SPARK: "array_join(array_sort(collect_list({0})), {1})",
    },
    # Ends a subquery that must not be merged into its reader, which would copy each expression to every use.
    "fence": {None: "", SQLITE: "LIMIT -1 OFFSET 0", POSTGRESQL: "OFFSET 0"},
    # Merged joins would pass SQLite's limit of 64 tables.
    "join_fence": {None: "", SQLITE: "LIMIT -1 OFFSET 0"},
}


def primitive(dialect: Dialect, name: str, *operands: str) -> str:
    templates = _TEMPLATES[name]
    if dialect not in templates and None not in templates:
        raise InputError(
            f"the function {name.upper()} is not supported on {dialect}; it is on {', '.join(map(str, templates))}"
        )
    return (templates[dialect] if dialect in templates else templates[None]).format(*operands)
