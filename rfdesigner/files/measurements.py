from rfdesigner.project.measurements import Measurement as Measurement
from rfdesigner.project.measurements import measurements_of as measurements_of
from rfdesigner.project.measurements import ready_to_store as ready_to_store
from rfdesigner.project.measurements import stored_name as stored_name
from rfdesigner.project.measurements import with_choices as with_choices
from rfdesigner.project.measurements import with_measurement as with_measurement
from rfdesigner.project.measurements import without_measurement as without_measurement
