"""Papers, from the command line."""

import json
import re

import pytest

HEAD = "%wb matrix n n: A, B, K, R\n%wb positive: t, s\n%wb whole: k\n"


@pytest.fixture
def referee(cli, tmp_path):
    def run(text, *flags):
        (tmp_path / "paper.tex").write_text(HEAD + text)
        return cli("referee", tmp_path / "paper.tex", "--workers", 1, *flags)

    return run


@pytest.fixture
def steps(referee):
    return lambda text, *keys: [
        tuple(step[key] for key in keys) if keys else step["status"]
        for step in json.loads(referee(text, "--json")[1])["steps"]
    ]


def test_the_sample(cli, tmp_path):
    status, out, _ = cli("referee", "sample", "--out", tmp_path / "r.html", "--proofs", tmp_path / "p", "--workers", 2)
    assert status == 1 and "7 steps: 1 refuted, 6 proved" in out and r"-K^{-1} E \left(K + E\right)^{-1}" in out
    report = (tmp_path / "r.html").read_text()
    assert report.count("<section") == 7 and "<math" in report and not re.search(r"<script|https?:|\\begin", report)
    assert len(list((tmp_path / "p").iterdir())) == 6 and cli("verify", tmp_path / "p")[0] == 0


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        (r"\begin{eqnarray*} A(B+K) &=& AB \\ && {}+ AK \\ &=& AK + AB \end{eqnarray*}", "proved proved"),
        (r"\begin{gather} A + B = B + A \\ -AB = -BA \end{gather}", "proved refuted"),
        (r"\begin{multline} (A+B)^2 = A^2 + AB \\[2pt] + BA + B^2 \end{multline}", "proved"),
        (r"\begin{align} 2A &= A + A & 2B &= B + B \\ &= A \cdot 2 & &= B \cdot 2 \end{align}", "proved " * 4),
        (r"$a$$b$ $$ A^2 = AA \quad\text{and}\quad B^2 = BB \quad \text{(by Lemma 2)} $$", "proved proved"),
        (r"\[ t^2 \ge t, \qquad t \ge 1 \] \[ |AB| = |A| |B| \]", "proved undecided"),
        (r"\[ k^2 \ge 2k \quad \text{for } k = 2, 3, \ldots \]", "proved"),
        (r"\[ AB = BA \implies A^2 B = B A^2 \]", "proved"),
        (r"\def\be{\begin{equation}}\def\ee{\end{equation}} \be A A^{-1} = I = I^2 \ee", "proved proved"),
        (r"\iffalse \[ A = B \] \fi \verb|\[| \begin{verbatim} $$ A = B $$ \end{verbatim}", ""),
        (r"\[ A = (B \] \[ (A = B \] \[ A \approx B = B \]", "unread unread unread proved"),
        ("%wb given: F(x) = 2x \\text{ where } G(x) = x\n\\[ F(t) = 2G(t) \\]", "proved"),
        (r"\[ U := A + B \] \[ U - B = A \]", "proved"),
        ("%wb given: F(t) = \\int_0^t e^{Ks} ds\n\\[ K F(s) = e^{Ks} - I \\] \\[ F'(t) = e^{Kt} \\]", "proved proved"),
        ("%wb given: G_k = A R^k\n\\[ G_{k+1} = G_k R \\]", "proved"),
        ("%wb given: A \\heartsuit B = 0\n\\[ AB = BA \\] \\[ KR = RK \\]", "undecided refuted"),
        (r"\[ AB = BA \] \[ A B B = B B A \]", "refuted refuted"),
        (r"\[ A(t) = tA \] \[ A(t + s) = (t + s) A \]", "unread unread"),
    ],
)
def test_displays(steps, text, wanted):
    assert steps(text) == wanted.split()


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        (r"\[ t^2 \le t \quad \text{with equality if } t = 1 \]", "refuted"),
        (r"\[ t = 1 \quad \text{unless } t = 1 \] \[ t > 1 \quad \text{only if } t > 2 \]", "undecided undecided"),
        (r"\[ t^2 \ge t \text{ for large } t \] \[ AB = BA \text{ when they commute} \]", "undecided undecided"),
        (r"\[ t^2 \ge t \quad \text{for all } t \] \[ AB = BA \quad \text{where we used (2)} \]", "refuted refuted"),
        (r"\[ \text{if } t > 1 \text{ then } t^2 > t \] \[ e^t = e \quad \text{at } t = 1 \]", "proved proved"),
        (r"\[ t > 1 \text{ and } s = 1 \implies ts > 1 \]", "proved"),
        (r"\[ t > 1 \text{ or } s > 1 \implies s > 1 \]", "undecided"),
        (r"\[ A = B \implies A = K \implies A^2 = K^2 \]", "refuted proved"),
        (r"\[ (-1)^k = 1, \quad k = 0, 2, \dots \] \[ k \le 5, \quad k = 0, \dots, 5 \]", "undecided undecided"),
        (r"\[ A \mbox{\boldmath $1$} = A \] \[ A \mbox{\rm e}^{A} = e^A A \]", "unread proved"),
        (r"\[ \frac{d}{dt} A^{-1} = A^{-1} \frac{dA}{dt} A^{-1} \] \[ \frac{d}{dt}(t^2) t = 3t^2 \]", "unread unread"),
        (r"\[ \frac{d}{dt}(t^2) A = 2tA \] \[ \int_0^1 dt\, t = t \]", "proved unread"),
        ("%wb given: A = e^{Kt}\n\\[ \\int_0^1 A \\, dt = A \\] \\[ \\int_0^1 A \\, ds = A \\]", "unread proved"),
        ("%wb given: A = 0 \\quad\\text{or}\\quad B = 0\n\\[ A = 0 \\]", "undecided"),
        ("%wb given: F(t) = t^2\n\\[ F^{-1}(t) = t^{-2} \\] \\[ F^{(2)}(t) = t^4 \\]", "unread unread"),
        ("%wb given: F(x) = x, x > 0\n\\[ F(-1) = -1 \\] \\[ F(t) = t \\] \\[ F(t) = 2t \\]", "unread proved refuted"),
        ("%wb given\n\\[ F(x) = x, \\quad x > 0, \\qquad F(x) = 0, \\quad x \\le 0 \\] \\[ F(1) = 0 \\]", "unread"),
        (r"\[ 3!! = 720 \] \[ 1\frac12 = \frac12 \] \[ 1\,000 = 0 \]", "unread unread unread"),
        (r"\[ \log(1+t)^2 = 2\log(1+t) \] \[ \log t/s = \log t - \log s \] \[ 1/3 = 0.333 \]", "undecided " * 3),
        (r"\[ t > 1, s = 1 \implies ts > 1 \] \[ t = 1 \implies t^2 = 1 \text{ and } t^3 = 1 \]", "proved " * 3),
        (r"\[ t^2 \ge t \tag{$t \ge 1$} \] \[ t^2 \ge t \tag{by Lemma 2} \]", "undecided refuted"),
        (r"\[ t^2 \ge t \quad \text{($t \ge 1$)} \] \[ t^2 \ge t \quad \text{on } [1, 2] \]", "undecided " * 2),
        (r"\[ e^t = 1 + t \quad \text{to first order} \] \[ e^t = 1 \quad \text{as } t \to 0 \]", "undecided " * 2),
        (r"\begin{align} t &= t \\ \intertext{and if $t = 1$,} t^2 &= t \end{align}", "proved undecided"),
        (r"\[ 7 \equiv 1 \quad (\text{mod } 3) \] \[ 7 \not\equiv 1 \quad \text{(mod 3)} \]", "unread unread"),
        (r"\[ (t)^{(2)} = t^2 \] \[ t^{[2]} = t^2 \] \[ 2^{(k+1)} = 2 \cdot 2^k \]", "unread unread proved"),
        (r"\[ \underbrace{t + s}_{u} t = t + st \] \[ \underbrace{t + s}_{u} + t = 2t + s \]", "unread proved"),
        (r"\[ \log (1+t)(1+s) = \log(1+t) + \log(1+s) \] \[ [5/2] = 2 \]", "undecided " * 2),
        (r"\[ F(x) := x, \quad x > 1 \] \[ F(t) = t \] \[ F(t) = t, \quad t > 2 \]", "undecided proved"),
        (r"\[ F(x) := x, \quad x > 0 \] \[ F(0) = 0 \] \[ \int_0^t F(t - s) ds = t^2/2 \]", "unread proved"),
        (r"\[ F(x) := x \quad \text{for } x \in [0, 1] \] \[ F(2) = 2 \] \[ F(1) = 1 \]", "unread proved"),
        (r"\[ G_k := 2^{-k}, \quad k = 1, 2, \dots \] \[ G_0 = 1 \] \[ \sum_{k=1}^2 G_k = 3/4 \]", "unread proved"),
        (r"\[ F(x) := 1, \quad x > 0, \qquad F(x) := 0, \quad x \le 0 \] \[ F(1) = 0 \]", "unread"),
    ],
)
def test_no_verdict_rests_on_a_reading_that_the_author_may_not_share(steps, text, wanted):
    assert steps(text) == wanted.split()


@pytest.mark.parametrize(
    ("slip", "repaired"),
    [
        (r"(AB)^\top = A^\top B^\top", r"B^{\top} A^{\top}"),
        (r"(A^\top B)^\top = B^\top A^\top", r"B^{\top} A"),
        (r"(A^{-1} B)^{-1} = B A", r"B^{-1} A"),
        (r"(I + A)^2 = I + A + A^2", r"I + 2 A + A^{2}"),
        (r"(I - A)(I + A) = I + A^2", r"I - A^{2}"),
    ],
)
def test_repairs(steps, slip, repaired):
    assert steps(rf"\[ {slip} \]", "suggestion")[0][0].endswith(f"= {repaired}")


def test_an_open_step_names_its_hypothesis(steps):
    text = r"\begin{equation}\label{a} \begin{split} \int_0^\infty e^{Kt} dt \\ = -K^{-1} \end{split} \end{equation}"
    assert steps(text, "status", "missing", "label") == [("undecided", r"K \text{ is stable}", "a")]


def test_the_starter_block_makes_the_paper_readable(referee, steps):
    text = r"\[ \pi (X Y + Z) \mathbf{v} = \pi X Y \mathbf{v} + \pi Z \mathbf{v} \] \[ e^{cZ} Z = Z e^{cZ} \]"
    starter = json.loads(referee(text, "--json")[1])["starter"]
    assert steps("\n".join([*starter, text])) == ["proved", "proved"]


def test_input_stays_in_the_folder(referee, steps, tmp_path):
    (tmp_path / "part.tex").write_text("\n\\[ A + B = B + A \\]")
    assert steps(r"\input{part}", "file", "line", "status") == [("part.tex", 2, "proved")]
    (tmp_path / "link.tex").symlink_to(tmp_path.parent / "other.tex")
    for text, why in (
        (r"\input{../other}", "outside"),
        (r"\input link ", "outside"),
        (r"\input{paper}", "without end"),
    ):
        status, _, error = referee(text)
        assert status == 2 and why in error
    assert referee(r"\input{part}", "--out", tmp_path / "part.tex")[0] == 2


@pytest.mark.parametrize("macro", [r"\def\a{\a}", r"\def\a{\a\a}", r"\def\a{\b x}\def\b#1{\b{#1#1}}"])
def test_a_macro_without_end_spoils_one_step(steps, macro):
    assert steps(macro + r"\a \[ t = \a \] \[ t + t = 2t \]") == ["unread", "proved"]


def test_a_comment_that_is_not_understood_is_refused(referee):
    status, _, error = referee("%wb matrx n n: C\n")
    assert status == 2 and "line 4" in error


def test_text_stays_text(referee, tmp_path):
    text = "%wb real: x_{<b>}\n\\[ \\label{<img>} x_{<b>} = 1 \\] \\[ \\text{<img a>} = \x1b \\]"
    _, out, _ = referee(text, "--out", tmp_path / "r.html")
    assert not re.search("<img|<b>", (tmp_path / "r.html").read_text()) and "\x1b" not in out


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        (r"\begin{multline} t - s = t - \\ - s \end{multline}", "proved"),
        (r"\begin{align} t + s &= t - \\ &\quad - s \end{align}", "refuted"),
        (r"\begin{align} ts &= t \times \\ &\times s = \\ &= st \end{align}", "proved proved"),
        (r"\[ (t+s)^2 = t^2 + s^2 \] \[ + 2ts \]", "unread"),
        (r"$$ t + s = s + t $$ $$ - 1 $$", "unread"),
        (r"\[ 2t = t \] \[ + t = t + t = 2t \]", "unread unread proved"),
        (r"\[ t + s = s + t \] \[ -t + s = s - t \]", "proved proved"),
        (r"\[ |t - 1| \overset{t > 1}{=} t - 1 \]", "undecided"),
        (r"\[ t \overset{(a)}{=} 2t \]", "refuted"),
        (r"\[ 1e-3 < 0 \] \[ 2.5e-3 > 1 \] \[ 2e-1 = e + e - 1 \]", "unread unread proved"),
    ],
)
def test_breaks_and_notes_do_not_change_a_formula(steps, text, wanted):
    assert steps(text) == wanted.split()
