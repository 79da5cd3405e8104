from prometheus_client.parser import text_string_to_metric_families

from tests.support.people import ANA, BO
from tests.support.waiting import wait_for


def scrape(client, url, **headers):
    response = client.get(f"{url}/metrics", headers=headers)
    assert response.status_code == 200
    families = text_string_to_metric_families(response.text)
    return {
        (sample.name, *sorted(sample.labels.values())): sample.value
        for family in families
        for sample in family.samples
    }


def test_the_figures_follow_deadlines_jobs_and_deliveries(make_site, mail_server):
    site = make_site(rest=mail_server.settings)
    mail_server.unknown = {BO.email}
    site.fulfilled(BO.email, "non_discrimination", applicable_jurisdiction="lgpd")
    site.api.file(ANA.email)
    site.clock.advance(days=16)
    found = scrape(site.api, site.url)
    assert [found["habeas_open_requests", level, "shop"] for level in ("green", "amber", "red")] == [1, 0, 1]
    assert (found["habeas_breached_requests", "shop"], found["habeas_held_requests", "shop"]) == (1, 1)
    assert round(found["habeas_nearest_deadline_seconds", "shop"] / 3600) == -24
    assert (
        found["habeas_jobs_owed", "fulfilment"],
        round(found["habeas_oldest_job_seconds", "fulfilment"] / 86400),
    ) == (1, 16)
    assert found["habeas_job_failures_total", "given_up", "send_letter"] == 1
    assert found["habeas_projection_lag_events", "shop"] == 0
    site.query("DELETE FROM requests WHERE status = 'received'")
    assert scrape(site.api, site.url)["habeas_projection_lag_events", "shop"] == 1


def test_without_a_token_only_a_local_developer_gets_in(site):
    assert site.api.get(f"{site.url}/metrics", headers={"X-Forwarded-For": "192.0.2.1"}).status_code == 404


def test_with_the_token_each_process_reports_the_calls_of_all(deploy):
    site = deploy(top='metrics_token = "hush"')
    processes = [site.serve("--only", "api") for _ in range(2)]
    for calls, process in enumerate(processes, 2):
        client = site.client(process)
        assert (
            client.get(f"{process.url}/metrics", headers={"Authorization": "Bearer nope"}).status_code == 401
        )
        for _ in range(calls):
            client.get(f"/dsar/{ANA.email}")
    series = ("habeas_http_request_duration_seconds_count", "/api/v1/compliance/dsar/{id}", "404", "GET")
    for process in processes:
        wait_for(
            lambda process=process: scrape(client, process.url, Authorization="Bearer hush").get(series) == 5
        )
