"""A section's delays, where its study asks for them."""

import math

from markupsafe import Markup

from railcap.statement.result import Statement
from railcap.views import words
from railcap.views.delay_words import delay_rows, lateness
from railcap.views.facts import Fact
from railcap.views.markup import parts


def delay_blocks(statement: Statement, section: str, window: str) -> list[Markup]:
    if statement.delays.empty:
        return [parts().caption("The delays have not been worked out yet.")]
    row = delay_rows(statement, window).loc[section]
    if math.isnan(row["knock_on_per_train_s"]):
        return [parts().caption("No train enters the section in these hours.")]
    spread = "" if math.isnan(row["knock_on_ci_s"]) else f", give or take {lateness(row['knock_on_ci_s'])}"
    facts = [
        Fact(
            "Knock-on delay per train",
            lateness(row["knock_on_per_train_s"]),
            f"Time lost here by waiting for late trains: {lateness(row['knock_on_s'])} in all{spread}.",
        ),
        Fact("Knock-on delay caused", lateness(row["caused_s"]), "Anywhere, by delays that begin here."),
        Fact(
            "Trains punctual",
            words.number(row["punctuality_pct"], 0, "%"),
            f"As they leave the section, on average {lateness(row['delay_s'])} late.",
        ),
    ]
    if row["passengers"] > 0:
        late = f"At the end of their journey, on average {lateness(row['passenger_delay_s'])} late."
        facts.append(
            Fact("Passengers punctual", words.number(row["passenger_punctuality_pct"], 0, "%"), late)
        )
    assumed = statement.findings.loc[statement.findings["code"] == "delays-assumed", "message"]
    return [parts().fact_list(facts), *map(parts().notice, assumed)]
