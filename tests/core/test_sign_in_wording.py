from tests import factories


def test_the_sign_in_page_offers_no_sign_up(client, db):
    page = client.get("/accounts/login/?next=/calendar/").text
    assert "/accounts/signup/" not in page
    assert "Forgot your password?" in page
    assert 'name="next" value="/calendar/"' in page


def test_the_reset_mail_names_the_portal_and_not_its_host(client, db, mailoutbox):
    client.post("/accounts/password/reset/", {"email": factories.user("someone").email})
    (mail,) = mailoutbox
    assert "/accounts/password/reset/key/" in mail.body
    assert "Hello from" not in mail.body
    assert mail.body.endswith("The ICAP Portal is independent of NYISO.")
