"""Runs the quick start through the client that api-check.sh generates. Takes a URL and a key."""

# mypy: disable-error-code="import-not-found"

import io
import sys
from pathlib import Path

from elmcast_client import AuthenticatedClient
from elmcast_client.api.forecasting import backtest, forecast, inspect, list_models
from elmcast_client.models import Files, ForecastRequest, Problem
from elmcast_client.types import File

SAMPLE = Path(__file__).parent.parent / "examples" / "synthetic-market.csv"
ZONE = "Europe/Berlin"


def sample() -> File:
    return File(payload=io.BytesIO(SAMPLE.read_bytes()), file_name=SAMPLE.name)


def main(url: str, key: str) -> None:
    client = AuthenticatedClient(base_url=url, token=key)
    assert "elm-ensemble" in [
        model.name for model in list_models.sync(client=client).models
    ]

    answer = forecast.sync(client=client, body=sample(), timezone=ZONE, levels=[80, 90])
    assert len(answer.points) == 24
    assert [interval.level for interval in answer.points[0].intervals] == [80, 90]

    report = backtest.sync(
        client=client, body=Files(file=[sample()]), timezone=ZONE, points=True
    )
    assert len(report.points) == report.metrics.count == 28 * 24

    prices = inspect.sync(client=client, body=sample()).series[0].points
    rows = [{"time": point.start.isoformat(), "price": point.value} for point in prices]
    request = ForecastRequest.from_dict(
        {"history": rows, "timezone": ZONE, "horizon": "2d"}
    )
    assert len(forecast.sync(client=client, body=request).points) == 48

    assert isinstance(
        forecast.sync(client=client, body=sample(), horizon="9d"), Problem
    )
    print("The generated client ran the quick start.")


if __name__ == "__main__":
    main(*sys.argv[1:])
