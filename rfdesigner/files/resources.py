from rfdesigner.files.disk import resource as resource
