"""The role that a column's heading suggests."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from mortdesk.reading.cells import words

# A file may give each kind of exit a column of dates.
_CAUSES = (
    "lapse lapsed withdrawal withdrawn surrender surrendered cancellation cancelled transferout "
    "transferredout"
)
# These are set in advance, so they end a record but say nothing of when it was last seen.
_SCHEDULED = ("matur", "expir")
# For each role, the headings that suggest it, run together, from the surest to the least sure.
_DATED = {
    "birth": (
        "birth dob born birthday brth bth naissance geburt geburts geboorte nacimiento nascita",
    ),
    "entry": (
        "entry doe entered enter in entree eintritt eintritts entrada ingreso",
        "start studystart observationstart exposurestart coverstart riskstart begin beginn from "
        "join joined joining doj enrolment enrollment enrolled admission debut ingang ingangs "
        "started",
    ),
    "issue": (
        "issue issued iss doi emission",
        "inception commencement commenced commence doc effective eff effect effet souscription",
    ),
    "exit": (
        "exit dox exited out sortie austritt austritts salida",
        "end ended termination terminated term left leaving leave cessation ceased off to stop "
        "studyend observationend exposureend coverend fin ende einde eind lastseen lastobserved "
        + _CAUSES,
        "decrement censor censoring lastcontact lastfollowup",
    ),
    "reported": (
        "reported report notified notification advised advice received registered intimated lodged "
        "claimreported claimnotified deathreported deathnotified melde declaration notif",
    ),
    "death": ("death dod dth died deceased dead deces tod todes sterbe overlijden overlijdens",),
}
_PLAIN = {
    "id": (
        "id policyid policyno policynumber policynum policynr polno polnum polid policy policyref "
        "policyreference contract contractid contractno contractnumber police numeropolice",
        "memberid memberno membernumber member lifeid personid patientid subjectid clientid "
        "customerid recordid identifier reference ref certificate certificateno "
        "memberref memberreference membershipno membershipnumber pensionerid pensionerno",
    ),
    "status": (
        "status policystatus memberstatus exitstatus statuscode statuscd vitalstatus statut estado "
        "polstatus polstat polsts contractstatus",
        "exitreason reasonforexit exitcause causeofexit modeofexit exitmode exittype typeofexit "
        "exitcode reasonforleaving terminationreason terminationcause decrement outcome "
        "leavingreason reasonfortermination termreason causeoftermination statusatexit "
        "currentstatus decrementtype claimtype",
        "death died dead deceased event deathflag deathindicator deathind isdead isdeath reason "
        "deaths cause",
    ),
    "amount": (
        "amount sumassured suminsured faceamount facevalue amountassured benefitamount sa amt "
        "pensionamount annualpension annuityamount annualannuity montant capital "
        "capitalassure versicherungssumme faceamt insuredamount amountinsured",
        "benefit pension annuity face cover coveramount coverage sumatrisk annualamount "
        "deathbenefit coverageamount pensionpa annuitypa benefitamt pensionamt "
        "annualbenefit policyamount currentpension totalpension monthlypension",
    ),
    "entry_age": ("entryage ageatentry ageentry ageonentry agein", "issueage ageatissue ageissue"),
    "exit_age": ("exitage ageatexit ageexit ageonexit ageatleaving ageout",),
    "duration": ("duration dur policyduration curtateduration durationyears policyyear polyear",),
    "age": ("age x agex attainedage ageattained alter leeftijd edad", "agelabel ages"),
    "deaths": (
        "deaths death dx d actualdeaths observeddeaths numberofdeaths noofdeaths ndeaths "
        "deathcount deces todesfalle theta nodeaths numdeaths totaldeaths deathsobserved",
        "actual observed died claims events decrements",
    ),
    "exposure": (
        "central centralexposure centralexposures centralexposedtorisk centraletr exc ecx ec "
        "exposurecentral personyears lifeyears pyears pyrs yearslived "
        "personyearsatrisk yearsatrisk lifeyearsexposed",
        "exposure exposures exposedtorisk etr exposed exposition expo exposureyears ex "
        "yearsofexposure yearsexposed totalexposure",
    ),
    "initial": (
        "initial initialexposure initialexposures initialexposedtorisk initialetr exposureinitial",
    ),
    "year": ("year calendaryear yr annee jahr jaar",),
    "date": (
        "date censusdate census asat asof valuationdate extractdate asatdate asofdate snapshotdate",
        "year calendaryear",
    ),
    "count": (
        "count counts population pop lives inforce livesinforce policiesinforce policies "
        "numberoflives numberinforce headcount",
        "number n px",
    ),
}
_UNIT_WORDS = re.compile(r"(?:in)?(?:days?|months?|weeks?|thousands?|000s?)")
_GIVEN = {
    "rate": re.compile(
        r"(?:graduated|standard|expected|fitted|table|smoothed|assumed|1000)*"
        r"(?:q|mu|μ|m|(?:mortality|death)?rates?|force(?:ofmortality)?)(?:s|x|x12|x05)*(?:per1000)?"
        r"|graduated|graduation"
    ),
    "expected": re.compile(r"expected(?:(?:number|no)of)?(?:deaths|claims)?(?:on.*)?|expdeaths"),
}
_DATE_WORD = re.compile(
    r"^(?:date(?:of|de|d)?|dt|fecha(?:de)?|data(?:di)?|datum)|(?:date|dat|dt|datum)$"
)
_OWNER = re.compile(
    r"^(?:policy|pol|member|insured|life|client|contract|annuitant|pensioner|pension|annuity|"
    r"scheme|risk)(?:holder)?"
)
_LEADING_DATE = re.compile(r"^date(?:of)?((?:pension|annuity|policy|member).+)")
_PART_WORD = "year|yr|yyyy|yy|month|mon|mth|mm|mo|day|dy|dd"
_PART = re.compile(rf"({_PART_WORD})(?:of)?(.+)|(.+?)({_PART_WORD})")
_AGE_BASIS = re.compile(r"(?:(?:last|nearest|next)(?:birthday)?|a[ln]b)")
_ALIAS = re.compile(r"^[a-z][0-9]?\.(?=[^.]{3})")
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
_EXPOSURES = _PLAIN["exposure"][1].split()


def suggestions(heading: str) -> list[Suggestion]:
    if len(heading) > 100:
        return []
    # SQL tools may head a column [DOB] or p.dob.
    parts = words(_UNITS.sub("", _ALIAS.sub("", heading))) or words(heading)
    key = "".join(parts)
    if len(parts) > 1 and parts[-1] in ("y", "m", "d"):
        key += parts[-1]
    plain = _AGE_BASIS.sub("", key) if "age" in key else key
    if (bare := _UNIT_WORDS.sub("", plain)) in (*_EXPOSURES, "centralexposure", "person", "life"):
        plain = bare + "years" if bare in ("person", "life") and bare != plain else bare
    # What is in brackets is mostly a unit, but not in "Exposure (initial)".
    if plain in _EXPOSURES and "initial" in words(heading):
        plain = "initial"
    found = [Suggestion(role, rank) for role, rank in _PLAIN_INDEX.get(plain, ())]
    whole = "".join(words(heading))
    for role, pattern in _GIVEN.items():
        if "crude" not in whole and pattern.fullmatch(key):
            found.append(Suggestion(role, 0 if re.search("grad|stand|expec|fit", whole) else 1))
    # "Date pension commenced" is "Pension commenced date".
    key, owned = _OWNER.subn("", _LEADING_DATE.sub(r"\1date", key))
    # "Date death" must lose "date" and not "date de"; "Member's DOB" its s, but not "Policy start".
    for whole in dict.fromkeys((key, key.removeprefix("s") if owned else key)):
        undated = _DATE_WORD.sub("", whole), whole.removeprefix("date"), whole.removeprefix("dated")
        for core in sorted({whole, whole.removesuffix("dt"), *undated}):
            found += [Suggestion(*hit, core != whole) for hit in _DATED_INDEX.get(core, ())]
    if key in ("yob", "mob"):
        key = {"yob": "birthyear", "mob": "birthmonth"}[key]
    if match := _PART.fullmatch(key):
        part, core = match[1] or match[4], match[2] or match[3]
        part = {"y": "year", "m": "month", "d": "day"}[part[0]]
        found += [Suggestion(f"{role}_{part}", rank) for role, rank in _DATED_INDEX.get(core, ())]
    return found


def names_a_pension(heading: str) -> bool:
    return bool(re.search(r"pension|annuit|\brente|pensioen", " ".join(words(heading))))


def first_pension(header: Iterable[str]) -> str:
    """The heading of the pensions as they were when they started, or ''."""
    at_first = r"\b(orig\w*|initial|starting)\b|\bat (retire|commence|start|outset|issue|entry)"
    named = (x for x in header if names_a_pension(x) and not {"age", "date"} & {*words(x)})
    return min((x for x in named if re.search(at_first, " ".join(words(x)))), default="")


def names_a_cause(heading: str) -> bool:
    """Whether a column of exit dates is for one kind of exit only."""
    key = "".join(words(heading))
    return any(cause in key for cause in _CAUSES.split())


def is_scheduled(heading: str) -> bool:
    """Whether a column's dates are those on which the cover is due to end."""
    return any(word.startswith(_SCHEDULED) for word in words(heading))


def calls_it_a_date(heading: str) -> bool:
    key = "".join(words(heading))
    return bool(_DATE_WORD.search(key)) or is_scheduled(heading) or key in _DATED_INDEX


def is_known(heading: str) -> bool:
    return bool(suggestions(heading))
