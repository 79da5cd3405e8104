import random

import pytest

from tests.support.client import refusal
from tests.support.people import ANA


@pytest.fixture
def site(make_site, bucket):
    return make_site(top=f'export_store = "s3://{bucket.name}/habeas/"')


def test_an_export_is_kept_encrypted_in_the_bucket_until_it_expires(site, bucket):
    request = site.fulfilled(ANA.email)
    [stored] = bucket.objects.all()
    assert stored.key.startswith(f"habeas/{request['id']}/")
    assert b"manifest.json" not in stored.get()["Body"].read()
    assert site.api.download(request).testzip() is None
    site.clock.advance(days=7)
    site.work()
    assert list(bucket.objects.all()) == []


def test_a_large_export_goes_up_in_parts_and_one_that_breaks_off_leaves_none(site, bucket):
    store, key = site.services.exports, site.habeas.vault.new_key("dsar_1")
    megabyte = random.Random(1).randbytes(2**20)

    def write(file, megabytes, error=None):
        with store.write("dsar_1", file, key) as archive:
            for _ in range(megabytes):
                archive.write(megabyte)
            if error:
                assert len(list(bucket.multipart_uploads.all())) == 1
                raise error

    write("whole", 17)
    write("rival", 1)
    with pytest.raises(KeyError):
        write("broken", 9, KeyError)
    store.destroy("dsar_1", keep="whole")
    assert b"".join(store.read("dsar_1", "whole", key)) == megabyte * 17
    assert ([stored.key for stored in bucket.objects.all()], list(bucket.multipart_uploads.all())) == (
        ["habeas/dsar_1/whole"],
        [],
    )


def test_a_store_that_is_away_is_retried_and_then_named(site, bucket):
    downloadable = site.fulfilled(ANA.email)
    bucket.objects.all().delete()
    bucket.delete()
    assert refusal(site.api.get(downloadable["export_url"])) == (503, "UNAVAILABLE", None)
    request = site.api.file(ANA.email)
    site.use_up_retries()
    assert site.api.read(request)["failure"]["cause"] == "The export store cannot be used: NoSuchBucket."
    bucket.create()
    site.api.act(request, "retry")
    site.work()
    assert site.api.download(request).testzip() is None
