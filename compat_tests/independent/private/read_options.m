function o = read_options(args)
  o = struct('hist', 0, 'urange', 0, 'cdat', 0, 'nolf', 0, 'cleanrange', 0, 'range', [], ...
             'margins', [], 'rangemin', 0, 'rangemax', Inf, 'Nmin', 1, 'Ntail', 80, ...
             'exp_min', 0, 'exp_max', 5, 'Ncut', 50, 'Nimplicit', 80);
  aliases = struct('minrange', 'rangemin', 'maxrange', 'rangemax', 'alpha_min', 'exp_min', ...
                   'alpha_max', 'exp_max', 'cdat2', 'cdat');
  for i = find(cellfun(@ischar, args))
    name = args{i};
    if isfield(aliases, name), name = aliases.(name); end
    if any(strcmp(name, {'hist', 'urange', 'cdat', 'nolf', 'cleanrange'}))
      o.(name) = 1;
    elseif isfield(o, name)
      o.(name) = double(args{i + 1}(:)');
    end
    if any(strcmp(name, {'urange', 'cdat'}))
      o.range = [];
      o.urange = 1;
    end
  end
  o.nolf = o.nolf || o.cdat;
  assert(o.Ncut > 4);
end
