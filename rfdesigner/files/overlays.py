from rfdesigner.project.measurements import Overlay as Overlay
from rfdesigner.project.measurements import for_each_port as for_each_port
from rfdesigner.project.measurements import free_name as free_name
from rfdesigner.project.measurements import overlays_of as overlays_of
from rfdesigner.project.measurements import with_kept_run as with_kept_run
from rfdesigner.project.measurements import with_overlay as with_overlay
from rfdesigner.project.measurements import with_overlay_renamed as with_overlay_renamed
