import codecs
import gzip

import pytest

from optdesign import InputError
from optdesign.core.files import decode

# Detection by statistics misreads or refuses several of these, because they are so short.
SHORT_TEXTS = [
    "T [°C]\n20\n",
    "d [µm],T [°C]\n1,2\n",
    "inlet\n20 °C\n30 °C\n40 °C\n",
    "angle,T\n30°,20°C\n45°,25°C\n60°,30°C\n",
    "T=45°C\n",
    'format = 1\n[fixed]\nroughness = "25 µm"\n',
]


@pytest.mark.parametrize(
    ("byte_order_mark", "encoding"),
    [
        (b"", "utf-8"),
        (codecs.BOM_UTF8, "utf-8"),
        (b"", "utf-16-le"),
        (codecs.BOM_UTF16_LE, "utf-16-le"),
        (b"", "utf-16-be"),
        (codecs.BOM_UTF16_BE, "utf-16-be"),
        (codecs.BOM_UTF32_LE, "utf-32-le"),
        (b"", "cp1252"),
    ],
)
def test_short_files_are_read_in_every_encoding(byte_order_mark, encoding):
    for text in SHORT_TEXTS:
        from_windows = text.replace("\n", "\r\n")
        assert decode(byte_order_mark + text.encode(encoding)) == text
        assert decode(byte_order_mark + from_windows.encode(encoding)) == text


@pytest.mark.parametrize(
    "data",
    [bytes(100), bytes(range(256)), gzip.compress(b"a,b\n1,2\n", mtime=0)],
    ids=["zeros", "every byte", "gzip"],
)
def test_binary_data_is_refused(data):
    with pytest.raises(InputError, match="is not a text file"):
        decode(data)
