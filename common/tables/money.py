"""The signs and codes of currencies, before or after an amount."""

import re

_CODES = """
AED AFN ALL AMD ANG AOA ARS AUD AWG AZN BAM BBD BDT BGN BHD BIF BMD BND BOB BRL BSD BTN BWP BYN BZD CAD CDF CHF CLP CNY
COP CRC CUP CVE CZK DJF DKK DOP DZD EGP ERN ETB EUR FJD FKP GBP GEL GHS GIP GMD GNF GTQ GYD HKD HNL HRK HTG HUF IDR ILS
INR IQD IRR ISK JMD JOD JPY KES KGS KHR KMF KPW KRW KWD KYD KZT LAK LBP LKR LRD LSL LYD MAD MDL MGA MKD MMK MNT MOP MRU
MUR MVR MWK MXN MYR MZN NAD NGN NIO NOK NPR NZD OMR PAB PEN PGK PHP PKR PLN PYG QAR RMB RON RSD RUB RWF SAR SBD SCR SDG
SEK SGD SHP SLE SOS SRD SSP STN SYP SZL THB TJS TMT TND TOP TRY TTD TWD TZS UAH UGX USD UYU UZS VES VND VUV WST XAF XCD
XCG XOF XPF YER ZAR ZMW ZWG
"""
_SIGNS = "$£¤¥֏৳฿៛\u20a0-\u20c0﷼\uff04￡￥￦円元원"
_WORDS = (
    r"(?i:usd|eur|gbp|cad|chf|euros?|kr|zł|kč|lei|лв|грн|\u0440\u0443\u0431|din|rs|rp|[kut]sh|s?fr|dhs?)\.?"
    r"|Ft|TL|RM|Bs\.?|S/\.?|[RQ](?= |\d+[.,]\d\d$)"
)
_CURRENCY = rf"(?:[A-Z]{{1,3}} ?)?[{_SIGNS}]U?|{'|'.join(_CODES.split())}|{_WORDS}"
_MONEY = re.compile(rf"([-+−(]?)\s*({_CURRENCY})?\s*([-+−(]?[.,]?\d[\d.,'’\s]*?)(?:[.,][-–]+)?\s*({_CURRENCY})?(\)?)")
_WITHOUT_CENTS = re.compile(r"[₩￦₫₲円원]|JP|KRW|VND|IDR|CLP|COP|PYG|ISK|HUF|UGX|Ft|Rp|^[¥￥]")


def without_currency(cell: str) -> tuple[str, str]:
    """The amount, and the currency as it is written; or the cell as it is, and no currency."""
    found = _MONEY.fullmatch(cell)
    if not found:
        return cell, ""
    sign, before, amount, after, bracket = found.groups("")
    currency = max(before, after, key=len)
    if _WITHOUT_CENTS.search(currency) and re.fullmatch(r"\d{1,3}[.,]\d{3}", amount):
        amount = re.sub("[.,]", "", amount)
    return sign + amount + bracket, currency


def two_currencies(written: set[str]) -> list[str]:
    """Two codes or two signs that differ, if there are any. A sign and a code may well mean the same."""
    codes = written.intersection(_CODES.split()) - {"RMB"}
    signs = {one for one in written if re.fullmatch(f"[{_SIGNS}]", one)}
    return next((sorted(kind)[:2] for kind in (codes, signs) if len(kind) > 1), [])


def is_currency(text: str) -> bool:
    return bool(re.fullmatch(_CURRENCY, text))
