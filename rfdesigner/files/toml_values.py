from rfdesigner.project.values import plain as plain
from rfdesigner.project.values import replaced as replaced
from rfdesigner.project.values import same as same
