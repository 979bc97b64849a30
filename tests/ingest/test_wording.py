"""Faults of settings, files and choices are worded from their kind, in each language."""

import errno
import tomllib

import pytest

from drawbar.pipeline.ingest.settings import stated_settings
from drawbar.pipeline.ingest.templates import write_templates
from drawbar.pipeline.messages.language import language
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import InputError, os_reason
from drawbar.pipeline.schema.inputs.tables import CAMPAIGN_TABLES

SPANISH = language("es")


@pytest.mark.parametrize(
    ("toml", "spanish"),
    [
        ("margin_pct = 80", "margin_pct: debe ser como máximo 50."),
        ("margin_pct = -1", "debe ser al menos 0."),
        ("adhesion_dry = 0", "debe ser mayor que 0."),
        ("adhesion_dry = 0.7", "debe ser como máximo 0,6."),
        ('margin_pct = "2,5"', "debe ser un número con punto decimal"),
        ("margin_pct = inf", "debe ser un número"),
        ("car_axles = 4.5", "debe ser un número entero."),
        ('simulated = "perhaps"', "debe ser true o false."),
        ('since = "spring"', "debe ser una fecha"),
        ('rate_on = "mean"', 'debe ser "estimate" o "lower_bound".'),
        ("encoding = []", "debe ser un texto"),
        ("bands = 3", "debe ser una lista"),
        ("bands = []", "está vacío."),
        ('bands = [{ name = "A", min_c = 0, reduction_pct = 100 }]', "bands.1.reduction_pct: debe ser menor que 100."),
        ("hot_band = 3", "debe ser una tabla"),
        ("hot_band = { above_c = 30 }", "hot_band.max_c: falta este valor."),
        ("resistance = { f_kgf_per_t = [1, 1, 1, 1] }", "tiene demasiados elementos (límite 3)."),
        ("resistance = { f_kgf_per_t = [1] }", "f_kgf_per_t debe empezar con una cifra"),
        ('bands = "Hill and Dale"', "no hay bandas llamadas 'Hill and Dale'. Escriba pennsylvania o cn"),
        ("margin = 2", "no existe ese ajuste. ¿Quiso decir 'margin_pct'"),
    ],
)
def test_a_bad_setting_is_explained_in_spanish(toml, spanish):
    with pytest.raises(InputError) as refused:
        stated_settings(tomllib.loads(toml), "drawbar.toml")
    assert spanish in SPANISH.word(refused.value.said)


def test_the_system_is_understood_by_errno_whatever_its_language():
    assert SPANISH.word(os_reason(OSError(errno.EACCES, "Zugriff verweigert"))) == "Permiso denegado"
    assert SPANISH.word(os_reason(OSError(errno.ELOOP, "Zu viele Ebenen"))) == "Zu viele Ebenen"


def test_each_choice_that_is_offered_in_spanish_is_accepted():
    columns = [column for table in CAMPAIGN_TABLES.values() for column in table.columns if column.choices]
    for column in columns:
        offered = [SPANISH.word(Message(f"choice.{value}")) for value in column.choices]
        assert list(map(column.chosen, offered)) == list(column.choices)


def test_the_template_of_settings_shares_no_description_with_the_english(tmp_path):
    comments = []
    for name in ("en", "es"):
        write_templates(tmp_path / name, language(name))
        text = (tmp_path / name / "drawbar.toml").read_text(encoding="utf-8")
        assert tomllib.loads(text) == {}
        comments.append({line for line in text.splitlines() if line.endswith((".", "…"))})
    assert len(comments[1]) > 30
    assert not comments[0] & comments[1]
