import pytest


@pytest.mark.parametrize("run", range(8))
def test_no_other_test_shares_the_counter(client, run):
    assert [client.incr("visits") for _ in range(200)] == list(range(1, 201))


def test_a_token_lasts_an_hour(client):
    client.set("token", "abc", ex=3600)
    client.execute_command("RESPLET", "ADVANCE", 3_600_001)
    assert client.get("token") is None
