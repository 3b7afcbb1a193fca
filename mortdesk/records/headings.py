"""The role that a column's heading suggests."""

import re
from typing import NamedTuple

from mortdesk.reading.cells import words

# For each role, the headings that suggest it, run together, from the surest to the least sure.
_DATED = {
    "birth": ("birth dob born birthday naissance geburt geburts geboorte nacimiento nascita",),
    "entry": (
        "entry doe entered enter in entree eintritt eintritts entrada ingreso",
        "start studystart observationstart exposurestart coverstart riskstart begin beginn from "
        "join joined joining doj enrolment enrollment enrolled admission debut ingang ingangs",
    ),
    "issue": (
        "issue issued doi emission",
        "inception commencement commenced commence doc effective effect effet souscription",
    ),
    "exit": (
        "exit dox exited out sortie austritt austritts salida",
        "end ended termination terminated term left leaving leave cessation ceased off to stop "
        "studyend observationend exposureend coverend fin ende einde eind lastseen lastobserved "
        "lapse lapsed withdrawal withdrawn surrender surrendered cancellation cancelled",
    ),
    "death": ("death dod died deceased dead deces tod todes sterbe overlijden overlijdens",),
}
_PLAIN = {
    "id": (
        "id policyid policyno policynumber policynum policynr polno polnum polid policy policyref "
        "policyreference contract contractid contractno contractnumber police numeropolice",
        "memberid memberno membernumber member lifeid personid patientid subjectid clientid "
        "customerid recordid identifier reference ref certificate certificateno",
    ),
    "status": (
        "status policystatus memberstatus exitstatus statuscode vitalstatus statut estado",
        "exitreason reasonforexit exitcause causeofexit modeofexit exitmode exittype typeofexit "
        "exitcode reasonforleaving terminationreason terminationcause decrement outcome",
        "death died dead deceased event deathflag deathindicator deathind isdead isdeath reason",
    ),
    "amount": (
        "amount sumassured suminsured faceamount facevalue amountassured benefitamount sa amt "
        "deathbenefit pensionamount annualpension annuityamount annualannuity montant capital "
        "capitalassure versicherungssumme",
        "benefit pension annuity face cover coveramount coverage sumatrisk annualamount",
    ),
    "entry_age": ("entryage ageatentry ageentry ageonentry", "issueage ageatissue ageissue"),
    "age": ("age x agex attainedage ageattained alter leeftijd edad", "agelabel ages"),
    "deaths": (
        "deaths death dx d actualdeaths observeddeaths numberofdeaths noofdeaths ndeaths "
        "deathcount deces todesfalle theta",
        "actual observed died claims events decrements",
    ),
    "exposure": (
        "central centralexposure centralexposures centralexposedtorisk centraletr exc ecx ec "
        "exposurecentral personyears lifeyears pyears pyrs yearslived",
        "exposure exposures exposedtorisk etr exposed exposition expo exposureyears ex",
    ),
    "initial": (
        "initial initialexposure initialexposures initialexposedtorisk initialetr exposureinitial",
    ),
    "year": ("year calendaryear yr annee jahr jaar",),
    "date": ("date censusdate census asat asof valuationdate", "year calendaryear"),
    "count": (
        "count counts population pop lives inforce livesinforce policiesinforce policies "
        "numberoflives numberinforce headcount",
        "number n px",
    ),
}
_DATE_WORD = re.compile(
    r"^(?:date(?:of|de|d)?|dt|fecha(?:de)?|data(?:di)?|datum)|(?:date|dat|dt|datum)$"
)
_OWNER = re.compile(
    r"^(?:policy|pol|member|insured|life|client|contract|annuitant|pensioner|risk)s?"
)
_PART = re.compile(
    r"(year|yr|yyyy|month|mon|mth|mm|day|dd)(?:of)?(.+)|(.+?)(year|yr|yyyy|month|mon|mth|mm|day|dd)"
)
_AGE_BASIS = re.compile(r"(?:(?:last|nearest|next)(?:birthday)?|a[ln]b)")
_UNITS = re.compile(r"[(\[].*?[)\]]|[ _](?:gbp|usd|eur|yyyymmdd)$", re.IGNORECASE)


class Suggestion(NamedTuple):
    """A `rank` of 0 is the surest. `dated` says that the heading calls the column a date."""

    role: str
    rank: int
    dated: bool = False


def _index(names: dict[str, tuple[str, ...]]) -> dict[str, list[tuple[str, int]]]:
    index: dict[str, list[tuple[str, int]]] = {}
    for role, ranks in names.items():
        for rank, keys in enumerate(ranks):
            for key in keys.split():
                index.setdefault(key, []).append((role, rank))
    return index


_DATED_INDEX, _PLAIN_INDEX = _index(_DATED), _index(_PLAIN)


def suggestions(heading: str) -> list[Suggestion]:
    if len(heading) > 100:
        return []
    key = "".join(words(_UNITS.sub("", heading)))
    plain = _AGE_BASIS.sub("", key) if "age" in key else key
    found = [Suggestion(role, rank) for role, rank in _PLAIN_INDEX.get(plain, ())]
    key = _OWNER.sub("", key)
    # "Date death" must lose "date" and not "date de".
    cores = {key, _DATE_WORD.sub("", key), key.removeprefix("date"), key.removeprefix("dated")}
    for core in sorted(cores):
        found += [Suggestion(*hit, core != key) for hit in _DATED_INDEX.get(core, ())]
    if key in ("yob", "mob"):
        key = {"yob": "birthyear", "mob": "birthmonth"}[key]
    if match := _PART.fullmatch(key):
        part, core = match[1] or match[4], match[2] or match[3]
        part = {"y": "year", "m": "month", "d": "day"}[part[0]]
        found += [Suggestion(f"{role}_{part}", rank) for role, rank in _DATED_INDEX.get(core, ())]
    return found


def is_known(heading: str) -> bool:
    return bool(suggestions(heading))
