"""The shipped collectors, as the catalogue takes them."""

from optdesign.collectors.air_heater.collector import AIR_HEATER
from optdesign.collectors.datasheet import DATASHEET
from optdesign.collectors.flat_plate.collector import FLAT_PLATE
from optdesign.collectors.trough.collector import TROUGH

COLLECTORS = (AIR_HEATER, TROUGH, FLAT_PLATE, DATASHEET)
