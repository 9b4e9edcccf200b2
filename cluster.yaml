# A Ray cluster on AWS with spot workers that come and go with the work. See docs/clusters.md.
# Set ImageId below. Then, from the root of this checkout:
#
#   ray up cluster.yaml
#   ray exec cluster.yaml --tmux 'hopt run example:tower --out ~/results --address auto'
#   ray rsync-down cluster.yaml '~/results/' results/
#   ray down cluster.yaml

cluster_name: hopt
auth_mode: token            # ray up sends your token, ~/.ray/auth_token, to every node
max_workers: 16
upscaling_speed: 4
idle_timeout_minutes: 5

provider:
  type: aws
  region: us-west-2
  cache_stopped_nodes: false  # ray down ends the machines, and their disks with the results

auth:
  ssh_user: ubuntu

head_node_type: head
available_node_types:
  head:                     # on demand, since it holds the driver and the results
    resources: {CPU: 2}     # the other two are the driver's and Ray's
    node_config:
      InstanceType: m6i.xlarge
      # Ubuntu 24.04 in your region. Ray's default image is too old for PySAM. This prints the id:
      #   aws ssm get-parameter --query Parameter.Value \
      #     --name /aws/service/canonical/ubuntu/server/24.04/stable/current/amd64/hvm/ebs-gp3/ami-id
      ImageId: &image ami-SET-THIS
      BlockDeviceMappings:
        - {DeviceName: /dev/sda1, Ebs: {VolumeSize: 100}}
  spot:
    min_workers: 0
    max_workers: 16
    resources: {}
    node_config:
      InstanceType: c6i.4xlarge
      ImageId: *image
      InstanceMarketOptions: {MarketType: spot}
      BlockDeviceMappings:
        - {DeviceName: /dev/sda1, Ebs: {VolumeSize: 30}}

# Every node installs this very checkout, at its pinned versions.
file_mounts:
  ~/checkout: .
rsync_exclude: [.git, .venv, /results, /experiments/output]

setup_commands:
  - sudo apt-get update --quiet
  - sudo apt-get install --quiet --yes -o DPkg::Lock::Timeout=600 python3-venv
  - python3 -m venv ~/venv
  - ~/venv/bin/pip install --quiet --constraint ~/checkout/constraints.txt ~/checkout
  - grep -q venv/bin ~/.bashrc || echo 'export PATH="$HOME/venv/bin:$PATH"' >> ~/.bashrc
head_setup_commands:
  - ~/venv/bin/pip install --quiet boto3
worker_setup_commands: []

# These machines run nothing else, so ray stop ends only an earlier start of this cluster.
head_start_ray_commands:
  - ray stop
  - >-
    ulimit -n 65536;
    ray start --head --port=6379 --autoscaling-config=~/ray_bootstrap_config.yaml
    --include-dashboard=false --disable-usage-stats
worker_start_ray_commands:
  - ray stop
  - ulimit -n 65536; ray start --address=$RAY_HEAD_IP:6379
