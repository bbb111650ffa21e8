"""Each format's way of telling the news of a synthetic liner schedule."""

from itertools import count
from uuid import UUID

from tests.consumer.feeds.liners.schedules import DAY
from tests.consumer.feeds.messages import ais, edifact

PORT, OURS, THEIRS = "CYLMS", "EGL", "OTH"


def uuid(kind, key):
    return str(UUID(int=kind << 32 | key))


def terminal(call):
    return THEIRS if call.status == "moved" else OURS


def visit_reference(voyage, call):
    return f"LMS{call.visit}" if voyage.has_references else None


def voyage_numbers(voyage):
    return {
        "carrierServiceCode": voyage.service,
        "carrierImportVoyageNumber": voyage.inward,
        "carrierExportVoyageNumber": voyage.outward,
    }


def nested_voyage_numbers(voyage):
    return {
        "serviceCodeOrReference": {"carrierServiceCode": voyage.service},
        "importVoyageNumberOrReference": {"carrierVoyageNumber": voyage.inward},
        "exportVoyageNumberOrReference": {"carrierVoyageNumber": voyage.outward},
    }


class Sender:
    format = "dcsa"
    can_omit = True

    def __init__(self, random):
        self.random, self.numbers = random, count(1)

    def times(self, news):
        """Each time that the news gives, the departure sometimes first."""
        for call in news.calls:
            if news.what == "omitted":
                yield call, "ACT", "OMIT", news.at
            elif news.what == "berthed":
                yield call, "ACT", "ARRI", call.eta
            elif news.what == "departed":
                yield call, "ACT", "DEPA", call.etd
            else:
                both = [(call, "EST", "ARRI", call.eta), (call, "EST", "DEPA", call.etd)]
                yield from self.random.sample(both, 2)

    def tell(self, news):
        return [self.event(news, news.voyage, *time) for time in self.times(news)]


class PortCall(Sender):
    def event(self, news, voyage, call, classifier, happening, time):
        place = {"facility": {"facilityCode": terminal(call)}, "locationName": call.quay}
        event = {
            "eventID": uuid(1, next(self.numbers)),
            "eventUpdatedDateTime": news.at.isoformat(),
            "portCall": {
                "portCallID": uuid(2, call.visit),
                "portVisitReference": visit_reference(voyage, call),
                "UNLocationCode": PORT,
            },
            "terminalCall": {"terminalCallID": uuid(3, call.key), **nested_voyage_numbers(voyage)},
            "vessel": {"vesselIMONumber": voyage.ship.imo, "vesselName": voyage.ship.name},
        }
        if happening == "OMIT":
            event["terminalCall"]["isOmitted"] = True
            return {"events": [event]}
        event["timestamp"] = {"classifierCode": classifier, "serviceDateTime": time.isoformat()}
        event["portCallService"] = {
            "portCallServiceID": uuid(4 + (happening == "DEPA"), call.key),
            "portCallServiceTypeCode": "BERTH",
            "portCallServiceEventTypeCode": happening,
            "serviceLocation": place,
        }
        return {"events": [event]}


class Jit(Sender):
    def tell(self, news):
        if news.what != "swapped" or news.voyage.has_references:
            return super().tell(news)
        omissions = [self.event(news, news.before, c, "ACT", "OMIT", news.at) for c in news.calls]
        return omissions + super().tell(news)

    def event(self, news, voyage, call, classifier, happening, time):
        return {
            "publisher": {"partyName": "Test Line"},
            "vesselIMONumber": voyage.ship.imo,
            "vessel": {"name": voyage.ship.name.title()},
            **voyage_numbers(voyage),
            "transportCallSequenceNumber": call.sequence,
            "portVisitReference": visit_reference(voyage, call),
            "UNLocationCode": PORT,
            "facilitySMDGCode": terminal(call),
            "facilityTypeCode": "BRTH",
            "eventClassifierCode": classifier,
            "operationsEventTypeCode": happening,
            "eventCreatedDateTime": news.at.isoformat(),
            "eventDateTime": time.isoformat(),
        }


class JitEvents(Sender):
    type, key = "OPERATIONS", "operationsEventTypeCode"

    def tell(self, news):
        return [super().tell(news)]

    def event(self, news, voyage, call, classifier, happening, time):
        return {
            "eventID": uuid(6, next(self.numbers)),
            "eventType": self.type,
            "eventCreatedDateTime": news.at.isoformat(),
            "eventClassifierCode": classifier,
            self.key: happening,
            "eventDateTime": time.isoformat(),
            "facilityTypeCode": "BRTH",
            "transportCall": {
                "transportCallID": uuid(7, call.key),
                "portVisitReference": visit_reference(voyage, call),
                **voyage_numbers(voyage),
                "transportCallSequenceNumber": call.sequence,
                "UNLocationCode": PORT,
                "facilityCode": terminal(call),
                "modeOfTransport": "VESSEL",
                "vessel": {"vesselIMONumber": voyage.ship.imo, "vesselName": voyage.ship.name},
            },
        }


class Track2(JitEvents):
    type, key = "TRANSPORT", "transportEventTypeCode"
    can_omit = False


class Track3(Sender):
    can_omit = False

    def event(self, news, voyage, call, classifier, happening, time):
        ship = {"vesselCallSign": voyage.ship.call_sign, "vesselName": voyage.ship.name}
        return {
            "eventID": uuid(8, next(self.numbers)),
            "eventUpdatedDateTime": news.at.isoformat(),
            "eventDateTime": time.isoformat(),
            "eventLocation": {"UNLocationCode": PORT, "facility": {"facilityCode": terminal(call)}},
            "eventClassification": {
                "eventTypeCode": "TRANSPORT",
                "eventClassifierCode": classifier,
                "transportEventTypeCode": happening,
            },
            "transportDetails": {
                "transportCall": {
                    "transportCallReference": f"TC{call.key}",
                    "portVisitReference": visit_reference(voyage, call),
                    **nested_voyage_numbers(voyage),
                    "modeOfTransport": "VESSEL",
                    "vesselTransport": ship,
                }
            },
        }


class Schedules(Sender):
    def tell(self, news):
        voyage = news.voyage
        ship = {"vesselIMONumber": voyage.ship.imo, "vesselName": voyage.ship.name}
        ship["transportCalls"] = [self.call(voyage, call) for call in voyage.calls]
        return [[{"carrierServiceCode": voyage.service, "vesselSchedules": [ship]}]]

    def call(self, voyage, call):
        times = [("ARRI", "EST", call.eta), ("DEPA", "EST", call.etd)]
        times += [("ARRI", "ACT", call.eta)] * (call.status in ("berthed", "departed"))
        times += [("DEPA", "ACT", call.etd)] * (call.status == "departed")
        return {
            "transportCallReference": f"TC{call.key}",
            "portVisitReference": visit_reference(voyage, call),
            **voyage_numbers(voyage),
            "location": {"UNLocationCode": PORT, "facilitySMDGCode": terminal(call)},
            "statusCodes": ["OMIT"] * (call.status == "omitted"),
            "timestamps": [
                {"eventTypeCode": a, "eventClassifierCode": b, "eventDateTime": time.isoformat()}
                for a, b, time in times
            ],
        }


def dtm(qualifier, time):
    return f"DTM+{qualifier}:{time:%Y%m%d%H%M}UTC:303"


def stay(call):
    actuals = [dtm(178, call.eta)] * (call.status in ("berthed", "departed"))
    actuals += [dtm(186, call.etd)] * (call.status == "departed")
    return [dtm(132, call.eta), dtm(133, call.etd), *actuals]


class Edifact(Sender):
    format = "edifact"

    def __init__(self, random):
        super().__init__(random)
        self.last = {}

    def message(self, kind, news, about, *segments, function=None):
        """It replaces the last one about the same thing, unless it has another function."""
        number, earlier = next(self.numbers), self.last.get(about)
        head = [dtm(137, news.at), *[f"RFF+ACW:M{earlier}"] * bool(earlier)]
        if not function:
            function, self.last[about] = "5" if earlier else "9", number
        interchange = f"UNB+UNOC:3+{kind}-SENDER+PORT+270301:0000+{number}'"
        return interchange + edifact(kind, *head, *segments, function=function, number=number)


class Iftsai(Edifact):
    """It names the ship by its call sign, and the voyage by its import number alone."""

    def tell(self, news):
        voyage, ship = news.voyage, news.voyage.ship
        segments = [f"TDT+20+{voyage.inward}+1+++++{ship.call_sign}:103::{ship.name}"]
        segments += ["LOC+153+GRPIR", dtm(132, voyage.calls[0].eta - 2 * DAY)]
        # A schedule rolls on, and leaves out the calls that are over.
        for call in voyage.calls:
            if call.status != "omitted" and (call.etd > news.at or call in news.calls):
                reference = visit_reference(voyage, call)
                segments += [f"LOC+11+{PORT}+{terminal(call)}", *stay(call)]
                segments += [f"RFF+ATZ:{reference}"] * bool(reference) + [f"LOC+164+{call.quay}"]
        return [self.message("IFTSAI", news, voyage.key, *segments)]


class Berman(Edifact):
    def tell(self, news):
        return [self.request(news, visit) for visit in sorted({call.visit for call in news.calls})]

    def request(self, news, visit):
        voyage, ship = news.voyage, news.voyage.ship
        calls = [call for call in voyage.calls if call.visit == visit]
        segments = [f"RFF+ATZ:LMS{visit}"]
        segments += [f"TDT+20+{voyage.inward}+1+++++{ship.imo}:146:11:{ship.name}"]
        segments += [f"LOC+153+{PORT}"]
        is_deletion = news.what in ("omitted", "moved")
        for call in news.calls if is_deletion else [call for call in calls if call.is_ours]:
            segments += ["TSR+1", f"LOC+164+{call.quay}", *stay(call)]
        function = "3" if is_deletion else None
        return self.message("BERMAN", news, visit, *segments, function=function)


class Transponder(Sender):
    """It repeats the ETA of the ship's next call, in turn as sentences and as each provider's."""

    format = "ais"

    def tell(self, news):
        ship, eta = news.voyage.ship, news.calls[0].eta
        month, day, hour, minute = parts = eta.month, eta.day, eta.hour, eta.minute
        packed = month << 16 | day << 11 | hour << 6 | minute
        static = {"UserID": int(ship.mmsi), "ImoNumber": int(ship.imo), "Destination": PORT}
        static["Eta"] = {"Month": month, "Day": day, "Hour": hour, "Minute": minute}
        forms = [
            "\n".join(ais(parts, imo=ship.imo, mmsi=ship.mmsi)),
            {"callSign": ship.call_sign, "name": ship.name, "destination": PORT, "eta": packed},
            {"MessageType": "ShipStaticData", "Message": {"ShipStaticData": static}},
        ]
        return [self.random.choice(forms)]


SENDERS = [PortCall, Jit, JitEvents, Track2, Track3, Schedules, Iftsai, Berman]
