import pytest

from lims.certificates import sealing
from lims.pdf import render_pdf
from tests.factories.certificates import key_file
from tests.support.pdf import seal_holds
from uncertainty.errors import InputError


@pytest.fixture(scope="module")
def pdf():
    return render_pdf("pdf/base.html", {"title": "Sample"})


@pytest.fixture(scope="module")
def uploaded():
    return sealing.read_pkcs12(key_file(), "secret")


def test_a_seal_holds_until_one_byte_changes(pdf, uploaded):
    made = sealing.make_key("示例计量实验室" * 9)
    for key, other in ((made, uploaded), (uploaded, made)):
        sealed = sealing.seal(pdf, key)
        changed = bytearray(sealed)
        changed[len(pdf) // 2] ^= 1
        assert seal_holds(sealed)
        assert not seal_holds(bytes(changed))
        assert sealing.is_sealed_by(sealed, key.chain[0])
        assert not sealing.is_sealed_by(bytes(changed), key.chain[0])
        assert not sealing.is_sealed_by(sealed, other.chain[0])
    assert not sealing.is_sealed_by(pdf, made.chain[0])


@pytest.mark.parametrize(
    ("made", "password", "said"),
    [
        ({}, "wrong", "password is wrong"),
        ({"bits": 1024}, "secret", "2048"),
        ({"days": -1}, "secret", "valid only"),
    ],
)
def test_a_key_that_cannot_seal_is_refused(made, password, said):
    with pytest.raises(InputError, match=said):
        sealing.read_pkcs12(key_file(**made), password)
