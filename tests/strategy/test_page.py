"""The walker of `explain`'s page, in a real browser."""

import os
import shutil
from random import Random

import pytest
from selenium import webdriver
from selenium.webdriver.common.by import By

import equips
from equips.cli import main
from equips.strategy import Strategy
from tests.strategy.campaign import PROVERS
from tests.strategy.conftest import GALLERY
from tests.strategy.opponents import options

BROWSER, DRIVER = shutil.which("chromium") or shutil.which("chromium-browser"), shutil.which("chromedriver")
OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]

GAMES = 4

pytestmark = pytest.mark.skipif(not (BROWSER and DRIVER), reason="chromium and chromedriver are not on PATH")

# Fills in the form and submits it for each move, in one round trip. Returns what the page says after each.
SUBMIT = """
return arguments[0].map(move => {
  document.querySelectorAll(".walker input").forEach((input, at) => { input.value = move[at]; });
  document.querySelector(".walker form").requestSubmit();
  const refused = Boolean(document.querySelector(".walker .fault")?.textContent);
  return [refused, [...document.querySelectorAll(".walker .reply code")].map(code => code.textContent)];
});
"""


@pytest.fixture(scope="module")
def browser():
    settings = webdriver.ChromeOptions()
    settings.binary_location = BROWSER
    as_root = hasattr(os, "geteuid") and os.geteuid() == 0
    for flag in ["--headless", "--disable-gpu", "--no-first-run", *OFFLINE, *["--no-sandbox"] * as_root]:
        settings.add_argument(flag)
    settings.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
    with webdriver.Chrome(settings, webdriver.ChromeService(DRIVER)) as driver:
        yield driver


@pytest.fixture
def visit(browser, tmp_path):
    """Opens the page at the refutation that holds this player's strategy."""

    def open_page(instance, proof, player):
        page = tmp_path / f"{len(list(tmp_path.glob('*.html')))}.html"
        main(["explain", str(instance), str(proof), "--html", str(page)])
        with open(proof) as lines:
            refuted = [line.split()[1] for line in lines if line.startswith("refute")]
        browser.get(f"{page.as_uri()}#{int(refuted[0] == player)}")
        return next(iter(browser.find_elements(By.CLASS_NAME, "walker")), None)

    yield open_page
    assert browser.get_log("browser") == []


def type_in(walker, *texts):
    for field, text in zip(walker.find_elements(By.CSS_SELECTOR, "input, textarea"), texts, strict=True):
        field.clear()
        field.send_keys(text)
    walker.find_element(By.CSS_SELECTOR, "form button").click()
    return walker.text


def test_a_reader_plays_is_corrected_and_changes_a_move(visit, order):
    walker = visit(*order, "exists")
    assert (
        "wins with an objective of at most 21/2" in walker.text
        and "The strategy plays order=3" in walker.text
    )
    assert "illegal: it breaks universal row 1 (total)" in type_in(walker, "3", "2")
    assert "late=4 is outside its bounds" in type_in(walker, "0", "4")
    assert "early is an integer variable and cannot be 1/2" in type_in(walker, ".5", "0")
    assert "late needs a number" in type_in(walker, "1", "")
    assert "The existential rows hold, and the objective is 21/2" in type_in(walker, "3", "1")
    assert "The strategy plays rush=1" in walker.text
    walker.find_element(By.XPATH, ".//button[text()='change']").click()
    assert "rush" not in walker.text
    assert "You play early=1 late=0" in type_in(walker, "1", "0")


def test_the_other_tab_holds_the_other_strategy(visit, order):
    walker = visit(*order, "forall")
    type_in(walker, "0")
    assert "The universal player wins: row 1 (cover) is violated" in type_in(walker, "0")


@pytest.mark.parametrize("prover", ["format-1", "wayward", "rounding"])
def test_the_page_replies_and_refuses_as_python_does(prover, browser, visit, tmp_path):
    for seed in range(GAMES):
        rng, (qip, proof, _) = Random(seed), PROVERS[prover](seed, tmp_path)
        equips.write(qip, tmp_path / "game.qlp")
        (tmp_path / "game.pf").write_bytes(proof)
        strategy = Strategy(qip, proof, player="forall" if seed % 2 and b"refute exists" in proof else None)
        play, moves, expected = strategy.play(), [], []
        replies = [play.move]
        while not play.finished and len(moves) < 30:
            block = qip.variables[len(play.values) :][: len(play.expected)]
            moves.append([str(rng.choice(options(variable))) for variable in block])
            try:
                replies.append(play.reply(moves[-1]))
            except equips.InputError:
                replies.append(None)
            shown = [" ".join(f"{name}={x}" for name, x in reply.items()) for reply in replies if reply]
            expected.append([replies[-1] is None, shown])
        visit(tmp_path / "game.qlp", tmp_path / "game.pf", strategy.player)
        assert browser.execute_script(SUBMIT, moves) == expected, seed


def test_a_large_block_and_names_that_look_like_markup(visit, tmp_path):
    model = equips.Model()
    marks, answer = model.forall("a&amp\"'", 300), model.exists("b&lt")
    model.add_uncertainty(marks.sum() <= 1)
    model.add(answer == marks[299])
    model.write(tmp_path / "m.qlp")
    model.solve(proof=tmp_path / "m.pf")
    walker = visit(tmp_path / "m.qlp", tmp_path / "m.pf", "exists")
    assert "is not NAME=VALUE for a variable of this move" in type_in(walker, "<b>=1")
    assert "The strategy plays b&lt=1" in type_in(walker, "a&amp\"'[299]=1")
    assert "You play a&amp\"'[299]=1 and the rest 0" in walker.text


def test_a_circuit_is_walked_without_its_gates(visit):
    strategy = Strategy(GALLERY / "circuit.qcir", GALLERY / "circuit.pf")
    walker, play = visit(GALLERY / "circuit.qcir", GALLERY / "circuit.pf", strategy.player), strategy.play()
    while not play.finished:
        type_in(walker, *"1" * len(play.expected))
        play.reply([1] * len(play.expected))
    assert (
        "the circuit's output is violated" if play.violated else "The existential rows hold"
    ) in walker.text


def test_a_rejected_proof_has_no_walker(visit, order, tmp_path):
    with open(order[1]) as lines:
        (tmp_path / "cut.pf").write_text("".join(list(lines)[:-1]))
    assert visit(order[0], tmp_path / "cut.pf", "exists") is None
