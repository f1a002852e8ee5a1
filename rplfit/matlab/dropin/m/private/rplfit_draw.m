function drawn = rplfit_draw(picture)
% Draw lines in the current axes, or in a new figure.
%
% Like any plot, this clears the axes unless hold is on. A picture without labels is one of
% r_plfit, which leaves hold on, as the original does. A picture with labels leaves hold as it was.

  if picture.new
    figure();
  end
  ax = newplot();
  drawn = struct('new', picture.new, 'figure', gcf());
  drawn.lines = cellfun(@(settings) line('Parent', ax, settings{:}), picture.lines, ...
                        'UniformOutput', false);
  set(ax, 'XScale', picture.xscale, 'YScale', picture.yscale);
  if ~isfield(picture, 'xlabel')
    hold(ax, 'on');
    return
  end
  if ~ishold(ax)
    set(ax, picture.settings{:});
  end
  name_axis(get(ax, 'XLabel'), picture.xlabel);
  name_axis(get(ax, 'YLabel'), picture.ylabel);
  lines = flipud(findobj(ax, 'Type', 'line', '-not', 'DisplayName', ''));
  if ~isempty(lines)
    legend(ax, lines, get(lines, {'DisplayName'}), 'Interpreter', 'none', 'Location', 'southwest');
  end
end

function name_axis(label, text)
  if isempty(get(label, 'String'))
    set(label, 'Interpreter', 'none', 'String', text);
  end
end
