from rfdesigner.project.edits.drawing import MetalEdges as MetalEdges
from rfdesigner.project.edits.drawing import feed_width as feed_width
from rfdesigner.project.edits.drawing import half_wave_ghz as half_wave_ghz
from rfdesigner.project.edits.drawing import tied_point as tied_point
from rfdesigner.project.edits.drawing import with_sweep_fitted as with_sweep_fitted
